// Whether a study can start: which sites could only refuse it, and whether it can do without them.
import { atLeast } from "../../services/accounts/holds.js";
import { lackOfRoom } from "../../services/accounts/limits.js";
import { Refused, StudyFailed } from "../../services/base/errors.js";
import { explain, WAITS } from "../../services/present/progress.js";
import { shortfall, type Limit } from "../../services/privacy/limit.js";
import { leastRoster } from "../../services/protocol/secure-sum/roster.js";
import { methodsOf, mustUpgrade } from "../../services/protocol/wire/versions.js";
import type { Context } from "../context.js";
import { analystLimits, outlookAt, type Outlook } from "../federation/standing.js";
import { allTotals } from "../store/accounts.js";
import type { Database } from "../store/tables.js";
import type { Draft } from "./draft.js";

/** A draft, held against the accounts as they stand. */
export interface Prospect extends Draft {
  outlooks: Outlook[];
  analystLimits: Limit[];
  /** How many sites the study can do without. */
  spare: number;
}

export async function prospectOf(db: Database, draft: Draft, context: Context): Promise<Prospect> {
  const { holders, terms } = draft;
  const { account, study } = terms.prepared;
  const asking = { account, analyst: terms.offer.value.analyst, cohorts: study.cohorts };
  const totals = await allTotals(db);
  return {
    ...draft,
    outlooks: holders.map((holder) => outlookAt(holder, asking, totals)),
    analystLimits: analystLimits(asking, totals, context.settings),
    spare: holders.length - leastRoster(terms.invited, terms.manifest),
  };
}

/** Why a site cannot serve the study at any price. */
export function mismatch({ holder }: Outlook, { terms, dissent }: Draft): string | undefined {
  const { status, site } = holder;
  if (status.manifest !== terms.manifest.fingerprint) {
    return "its steward has not accepted the same manifest as the others";
  }
  const { since } = terms.prepared;
  if (methodsOf(status) < since) return mustUpgrade("its agent", methodsOf(status), since);
  return dissent.get(site);
}

export function lackAt(
  { purse, least, standing }: Outlook,
  limits: readonly Limit[],
  { terms }: Draft,
): string | undefined {
  return lackOfRoom(purse.account, atLeast(terms.prepared.reservation, least), limits, standing);
}

/**
 * The sites that the study goes without, each with the reason that `objection` gives. Throws if the
 * study cannot start.
 */
export function admit(
  prospect: Prospect,
  objection: (outlook: Outlook) => string | undefined,
  context: Context,
): Map<string, string> {
  const tooDear = shortfall(prospect.analystLimits, prospect.terms.prepared.reservation);
  if (tooDear) throw new Refused(tooDear);
  const absent = new Map<string, string>();
  for (const outlook of prospect.outlooks) {
    const reason = mismatch(outlook, prospect) ?? objection(outlook);
    if (reason) absent.set(outlook.holder.site, reason);
  }
  if (absent.size > prospect.spare) throw new Refused(explain(absent));
  checkAttendance(prospect, absent, context);
  return absent;
}

/** A study with a deadline of its own waits for sites that are away; any other is told at once. */
function checkAttendance(
  { terms, holders, spare }: Prospect,
  absent: Map<string, string>,
  context: Context,
): void {
  if (terms.prepared.study.deadline !== undefined) return;
  const { presence, greetings } = context.switchboard;
  const away = new Map(absent);
  for (const { site, status } of holders.filter((holder) => !absent.has(holder.site))) {
    if ((presence.offlineFor(site) ?? -1) >= 1000 * context.settings.timing.grace) {
      away.set(site, greetings.get(site)?.problem ?? WAITS.offline);
    } else if (status.paused) {
      away.set(site, WAITS.paused);
    }
  }
  if (away.size <= spare) return;
  const Failure = [...away.values()].includes(WAITS.paused) ? Refused : StudyFailed;
  throw new Failure(
    `${explain(away)}. Nothing was spent. Give the study a deadline to wait, or dropouts to go on`,
  );
}
