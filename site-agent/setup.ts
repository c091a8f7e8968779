import { fingerprint } from "../services/base/canonical.js";
import type { Dictionary } from "../services/data/dictionary.js";
import type { Table } from "../services/data/table.js";
import type { OfferedSite, SiteStatus } from "../services/protocol/status.js";
import { siteCaps } from "./limits.js";
import type { Rules } from "./rules.js";

/** A data set, loaded and ready. */
export interface Holding {
  name: string;
  dictionary: Dictionary;
  table: Table;
  declared: OfferedSite;
  /** Differs between two loads that may hold different rows. It is not computed from rows. */
  snapshot: string;
}

/** What the steward has set up. */
export interface Setup {
  rules: Rules;
  holdings: readonly Holding[];
}

export interface Announcement {
  text: string;
  fingerprint: string;
}

export function announce(
  { rules, holdings }: Setup,
  state: Pick<SiteStatus, "manifest" | "paused">,
): Announcement {
  const approvals = [rules.policy, ...Object.values(rules.analysts)].map((of) => of.approval);
  const status: SiteStatus = {
    ...state,
    approves: approvals.includes("manual"),
    caps: siteCaps(rules),
    datasets: holdings.map(({ name, dictionary, declared }) => ({
      name,
      dictionary,
      declared,
      cap: rules.datasets[name]?.budget,
    })),
  };
  const text = JSON.stringify(status);
  return { text, fingerprint: fingerprint(text) };
}
