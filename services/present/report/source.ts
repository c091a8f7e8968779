import type { Dictionary } from "../../data/dictionary.js";
import type { Verified } from "../../protocol/receipt/check.js";
import type { Result } from "../../results/result.js";
import type { Fields } from "../../results/about.js";

/** What a report is made from. A receipt is one. The more is given, the more the report says. */
export interface ReportSource {
  result: Result;
  /** As the analyst wrote it. */
  study?: Fields | undefined;
  id?: string | undefined;
  analyst?: string | undefined;
  /** When the study ended, as ISO 8601. */
  finished?: string | undefined;
  /** For the names and units of a result that was stored without them. */
  dictionary?: Dictionary | undefined;
  /** Given only if the study's receipt has been checked, and holds. */
  checked?: (Pick<Verified, "manifestFingerprint" | "replayed"> & Partial<Verified>) | undefined;
}
