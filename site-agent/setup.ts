import type { Register } from "../services/accounts/cohorts.js";
import type { Dictionary } from "../services/data/dictionary.js";
import type { OfferedSite, SiteStatus } from "../services/protocol/status.js";
import type { Rules } from "./rules.js";
import type { HeldData } from "./timing/slot.js";

/** A data set that the steward declares. */
export interface Holding {
  name: string;
  dictionary: Dictionary;
  /** Without them it is not served, until the steward mends what is wrong. */
  data?: HeldData;
  declared: OfferedSite;
  /** Differs between two loads that hold different rows. It never leaves the site. */
  snapshot: string;
  register?: Register | undefined;
}

/** What the steward has set up. */
export interface Setup {
  rules: Rules;
  holdings: readonly Holding[];
  about?(): Pick<SiteStatus, "release" | "certificateExpires" | "trouble">;
}
