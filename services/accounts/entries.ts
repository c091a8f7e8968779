// A site's ledger as the two ends compare it.
import { z } from "zod";
import { fingerprint } from "../base/canonical.js";
import { parseInput, parseJson } from "../base/parse.js";
import { COST_TEXT } from "../privacy/cost.js";
import { STUDY_ID } from "../protocol/wire/messages.js";
import { purseSchema } from "./holds.js";

const entrySchema = purseSchema.extend({
  study: z.string().regex(STUDY_ID),
  /** What the study has cost so far. */
  cost: z.string().regex(COST_TEXT),
  /** While the study is open: what it has reserved. */
  reserved: z.string().regex(COST_TEXT).optional(),
});
export type LedgerEntry = z.infer<typeof entrySchema>;

const WHAT = "a ledger's entry";

export const parseEntry = (text: string): LedgerEntry =>
  parseInput(entrySchema, parseJson(text, WHAT), WHAT);

export const parseEntries = (text: string): LedgerEntry[] =>
  parseInput(z.array(entrySchema), parseJson(text, WHAT), WHAT);

/** Equal for two ledgers that have charged the same studies alike. */
export function entriesFingerprint(entries: readonly LedgerEntry[]): string {
  const lines = entries.map(({ study, cost, cohorts }) => `${study} ${cost} ${cohorts?.join()}`);
  return fingerprint(lines.sort().join("\n"));
}
