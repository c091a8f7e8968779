// Holds a study against a site's rules.
import { quoted } from "../base/errors.js";
import { nameKey } from "../data/labels.js";
import type { Privacy } from "../privacy/budget.js";
import { fitsCap, NO_COST, remaining, type Cost } from "../privacy/cost.js";
import { formatRoom } from "../privacy/limit.js";
import type { PreparedStudy } from "../study/prepare.js";
import { entryOf, type PublicRules } from "./rules.js";

/** Who asks, and of what. */
export interface Asker {
  analyst: string;
  dataset: string;
}

/** What a site's rules come to for one analyst and data set. An absent list allows everything. */
export interface Allowed {
  /** Why they may ask nothing at all. */
  barred: string | undefined;
  methods: string[] | undefined;
  /** By `nameKey`. */
  columns: string[] | undefined;
  perStudy: Privacy[];
  needsApproval: boolean;
  /** The key that their studies must be signed with. */
  key: string | undefined;
}

const forbidding = (what: string): string => `its policy does not allow ${what}`;

/** What every one of the lists has, where a missing list has everything. */
export function common<Item>(lists: readonly (readonly Item[] | undefined)[]): Item[] | undefined {
  const [first, ...others] = lists.filter((list) => list !== undefined);
  const sets = others.map((list) => new Set(list));
  return first?.filter((item) => sets.every((set) => set.has(item)));
}

export function allowedTo(asker: Asker, rules: PublicRules): Allowed {
  const { policy } = rules;
  const analyst = entryOf(rules.analysts, asker.analyst);
  const dataset = entryOf(rules.datasets, asker.dataset);
  const bar = barTo(asker, rules);
  return {
    barred: bar && forbidding(bar),
    methods: common([policy, dataset, analyst].map((of) => of?.methods)),
    columns: common([dataset, analyst].map((of) => of?.columns?.map(nameKey))),
    perStudy: [policy, dataset, analyst].flatMap((of) => of?.perStudy ?? []),
    needsApproval: (analyst?.approval ?? policy.approval) === "manual",
    key: analyst?.key,
  };
}

function barTo({ analyst: name, dataset }: Asker, rules: PublicRules): string | undefined {
  const { policy } = rules;
  const analyst = entryOf(rules.analysts, name);
  if (!analyst && policy.unlistedAnalysts === "refuse") return `the analyst ${quoted(name)}`;
  if (analyst?.key === undefined && policy.unsigned === "refuse") {
    return "a study that is not signed with a key that the steward has pinned";
  }
  if (!entryOf(rules.datasets, dataset)) return `the data set ${quoted(dataset)}`;
  if (analyst?.datasets?.includes(dataset) === false) {
    return `the data set ${quoted(dataset)} for this analyst`;
  }
  return undefined;
}

/** The rule that the study breaks whatever its budget, if there is one. */
export function breachBy(
  { study, analyses }: PreparedStudy,
  { barred, methods, columns }: Allowed,
  { policy }: PublicRules,
): string | undefined {
  if (barred) return barred;
  if (!policy.trust.includes(study.trust)) return forbidding(`${study.trust} trust`);
  const open = columns && new Set(columns);
  for (const analysis of analyses) {
    if (analysis.comparesSites && !policy.bySite) return forbidding("results by site");
    if (methods?.includes(analysis.method) === false) {
      return forbidding(`the method ${analysis.method}`);
    }
    const closed = open && [...analysis.columns.used].find((name) => !open.has(nameKey(name)));
    if (closed) return forbidding(`the column ${quoted(closed)}`);
  }
  return undefined;
}

export function tooDear(reservation: Cost, { perStudy }: Allowed): string | undefined {
  const cap = perStudy.find((privacy) => !fitsCap(reservation, privacy));
  return cap && forbidding(`a study that costs more than ${formatRoom(remaining(NO_COST, cap))}`);
}
