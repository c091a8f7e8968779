// What the steward is told of the site, in the log, the commands and the page alike.

/** What it means that a ledger is in doubt, and the way out. */
export const DOUBTS = {
  unreconciled:
    "The ledger may be out of date, so the site is paused: run `veilsum site reconcile`.",
  spent:
    "The journal is missing or incomplete, so the whole budget counts as spent. Put the journal " +
    "back and reconcile again, or answer for the ledger with --override REASON.",
};

/** What the time that replies take makes public about a data set's size. */
export function ceilingInWords(ceiling: number, isDeclared: boolean): string {
  const most = ceiling.toLocaleString("en");
  if (isDeclared)
    return `Replies are timed for ${most} rows, as maxRows declares. That number is public.`;
  return (
    `Replies are timed for ${most} rows: the data set's size, rounded up to a power of two and to at ` +
    "least 1,024. That much of its size is public. To choose the public number yourself, set `maxRows`."
  );
}

export const utc = (time: number | string): string =>
  `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;
