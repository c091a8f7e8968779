import { existsSync, readFileSync } from "node:fs";
import { z } from "zod";
import { accountSchema } from "../../services/results/result.js";
import { parseInput, parseJson } from "../../services/base/parse.js";
import { COST_TEXT, costToText } from "../../services/privacy/cost.js";
import { writeDurably } from "./durable.js";
import type { Ledger, StudyRecord } from "./ledger.js";

const costText = z.string().regex(COST_TEXT);

const entrySchema = z.object({
  study: z.string(),
  account: accountSchema,
  dataset: z.string(),
  analyst: z.string(),
  nonce: z.string().nullable(),
  reservation: costText,
  /** The study's total so far. */
  charged: costText,
  least: costText.optional(),
  /** The audit log's head at the time, so that the log cannot be wound back unseen. */
  audit: z.object({ sequence: z.int(), hash: z.string() }),
});
export type JournalEntry = z.infer<typeof entrySchema>;

const headerSchema = z.object({ format: z.literal(1), journal: z.string() });

/**
 * A second record of every charge, written after the ledger's and before the reply leaves. It is
 * only ever appended to and never backed up, so it shows when a ledger has gone back in time.
 */
export interface Journal {
  /** Undefined if there is none. */
  read(): { id: string; entries: JournalEntry[] } | undefined;
  begin(id: string): void;
  append(entry: JournalEntry): void;
}

export function entryFor(record: StudyRecord, ledger: Ledger): JournalEntry {
  const { id: study, account, dataset, analyst, nonce } = record;
  const { sequence, hash } = ledger.auditHead()!;
  const costs = {
    reservation: costToText(record.reservation),
    charged: costToText(record.charged),
    least: costToText(record.least),
  };
  return { study, account, dataset, analyst, nonce, ...costs, audit: { sequence, hash } };
}

export function fileJournal(path: string): Journal {
  const what = `the journal ${path}`;
  return {
    read() {
      if (!existsSync(path)) return undefined;
      // A write that was cut short lacks its closing mark, and its reply never left.
      const lines = readFileSync(path, "utf8").split("\n");
      const [header, ...entries] = lines.flatMap((line) =>
        line.endsWith("\t.") ? [parseJson(line.slice(0, -2), what)] : [],
      );
      if (header === undefined) return undefined;
      return {
        id: parseInput(headerSchema, header, what).journal,
        entries: entries.map((entry) => parseInput(entrySchema, entry, what)),
      };
    },
    begin: (id) =>
      writeDurably(path, `${JSON.stringify({ format: 1, journal: id })}\t.`, "replace"),
    append: (entry) => writeDurably(path, `\n${JSON.stringify(entry)}\t.`, "append"),
  };
}
