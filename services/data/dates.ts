export const MILLISECONDS_A_DAY = 86_400_000;

const ISO_DATE = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?Z?)?$/;

/** Days since 1970 for `2021-03-04`, with or without a time of day; NaN for anything else. */
export function isoDays(text: string): number {
  const [, day, time = "T00:00"] = ISO_DATE.exec(text.trim()) ?? [];
  if (day === undefined) return NaN;
  const moment = new Date(`${day}T${time.slice(1).replace("Z", "")}Z`);
  // Date rolls 30 February over into March.
  const exists = moment.getUTCDate() === Number(day.slice(8));
  return exists ? moment.getTime() / MILLISECONDS_A_DAY : NaN;
}

/** 1 January 1970 in Excel's count of days. */
export const EXCEL_EPOCH = 25_569;

/** The day that a number from 1927 to 2064 stands for in Excel, as `2021-03-04`. */
export function excelDate(serial: number): string | undefined {
  if (!(serial >= 10_000 && serial <= 60_000)) return undefined;
  return new Date((serial - EXCEL_EPOCH) * MILLISECONDS_A_DAY).toISOString().slice(0, 10);
}
