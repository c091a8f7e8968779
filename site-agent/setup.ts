import type { Register } from "../services/accounts/cohorts.js";
import type { Dictionary } from "../services/data/dictionary.js";
import type { Table } from "../services/data/table.js";
import type { OfferedSite, SiteStatus } from "../services/protocol/status.js";
import type { Rules } from "./rules.js";

/** A data set, loaded and ready. */
export interface Holding {
  name: string;
  dictionary: Dictionary;
  table: Table;
  declared: OfferedSite;
  /** Differs between two loads that may hold different rows. It is not computed from rows. */
  snapshot: string;
  register?: Register | undefined;
}

/** What the steward has set up. */
export interface Setup {
  rules: Rules;
  holdings: readonly Holding[];
  about?(): Pick<SiteStatus, "release" | "certificateExpires" | "trouble">;
}
