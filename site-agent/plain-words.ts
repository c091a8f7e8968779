import { formatLoss } from "../services/present/numbers.js";
import type { StudyRecord } from "./ledger/ledger.js";
import type { Request } from "./request.js";

const TRUST = {
  distributed: "The coordinator will see only noisy totals over all sites.",
  curator:
    "The coordinator will see EXACT totals over all sites, and is trusted to add the noise itself.",
  local:
    "Each record is randomized before it is added up. That hides its value, but not its presence.",
};

/** Whatever the analyst wrote stays on one line, so it cannot pass for a line of the site's own. */
const oneLine = (text: string): string => text.replace(/\s+/g, " ");

/** A request in sentences, for the steward who must decide on it. */
export function inPlainWords(record: StudyRecord, request: Request): string[] {
  const { analyst, dataset, nonce, account } = record;
  const { title, questions, derived, trust, sites, dropouts, budget, reserved } = request;
  const who = nonce ? "signed with the pinned key" : "as named by the coordinator; not verified";
  const spare = reserved.rho > budget.rho;
  const sentences = [
    `${analyst} (${who}) asks, of the data set ${dataset}:`,
    ...questions.map(({ question, where, columns }) => {
      const among = where === undefined ? "" : `, in rows where ${where}`;
      return `- ${question}${among}. It reads ${columns.join(", ") || "no column"}.`;
    }),
    ...Object.entries(derived).map(([name, text]) => `Here ${name} means ${text}.`),
    title !== undefined && `The analyst calls it ${JSON.stringify(title)}.`,
    `It runs over ${sites} sites${dropouts > 0 ? `, of which ${dropouts} may be absent` : ""}.`,
    TRUST[trust],
    account === "outcome" && "It hides each person's outcome, but not that they took part.",
    request.comparesSites && "It shows this site's own figures, with noise, beside the others'.",
    `It costs ${formatLoss(budget)}.`,
    spare &&
      `In case a site is lost it reserves ${formatLoss(reserved)}, and returns what is unused.`,
  ];
  return sentences.filter((sentence) => sentence !== false).map(oneLine);
}

/** What it means that a ledger is in doubt, and the way out. */
export const DOUBTS = {
  unreconciled:
    "The ledger may be out of date, so the site is paused: run `veilsum site reconcile`.",
  spent:
    "The journal is missing or incomplete, so the whole budget counts as spent. Put the journal " +
    "back and reconcile again, or answer for the ledger with --override REASON.",
};
