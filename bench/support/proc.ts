// What a process has used, from Linux's /proc.
import { readFileSync, writeFileSync } from "node:fs";

const TICKS_A_SECOND = 100;

/** A process's own processor time, or that of its children that have ended. */
export function procSeconds(pid: number | "self", whose: "own" | "children"): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]!.split(" ");
  const at = whose === "own" ? 11 : 13;
  return (Number(fields[at]) + Number(fields[at + 1])) / TICKS_A_SECOND;
}

export function peakMegabytes(pid: number | "self" = "self"): number {
  const [, peak] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))!;
  return Math.round((Number(peak) * 1024) / 1e6);
}

/** This process's peak starts again from its present size. */
export const forgetPeak = (): void => writeFileSync("/proc/self/clear_refs", "5");
