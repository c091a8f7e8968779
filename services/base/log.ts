import { destination, pino } from "pino";

type Fields = Record<string, string | number | boolean | undefined>;

/** A log takes names, ids and reasons: never a row, a total, a token or a key. */
export type Log = Record<"info" | "warn" | "error", (fields: Fields, message: string) => void>;

export const silentLog: Log = { info() {}, warn() {}, error() {} };

/** JSON lines on standard error. A log that cannot be written stops nothing. */
export function jsonLog(name: string): Log {
  const stream = destination({ dest: 2, sync: true }).on("error", () => {});
  return pino({ name, level: process.env.VEILSUM_LOG ?? "info" }, stream);
}
