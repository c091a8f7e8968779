import { messageOf } from "../../services/base/errors.js";
import { failureOf, type Failure } from "../../services/protocol/transport/failures.js";
import { print, printJson } from "../output.js";

export interface Finding {
  level: "ok" | "warning" | "fault";
  text: string;
  cure?: string | undefined;
}

export const ok = (text: string): Finding => ({ level: "ok", text });
export const warning = (text: string, cure?: string): Finding => ({ level: "warning", text, cure });
export const fault = (text: string, cure?: string): Finding => ({ level: "fault", text, cure });

type Found = Finding | Finding[];

/** The cure for each way in which a connection can fail, and for any other error. */
export type Cures = Partial<Record<Failure, string>> & { otherwise: string };

function cureFor(reason: string, cures: string | Cures | undefined): string | undefined {
  if (typeof cures !== "object") return cures;
  return cures[failureOf(reason) ?? "otherwise"] ?? cures.otherwise;
}

/** Checks, one after another. Each says what it found, and one that fails stops no other. */
export class Examination {
  readonly findings: (Finding & { subject: string })[] = [];

  /** Gives whether there was no fault. An error is one, with `cure` as its cure. */
  async check(
    subject: string,
    look: () => Found | Promise<Found>,
    cure?: string | Cures,
  ): Promise<boolean> {
    let found: Finding[];
    try {
      found = [await look()].flat();
    } catch (error) {
      found = [fault(messageOf(error), cureFor(messageOf(error), cure))];
    }
    this.findings.push(...found.map((finding) => ({ subject, ...finding })));
    return found.every(({ level }) => level !== "fault");
  }

  /** A fault makes the exit code 1. */
  report(json = false): void {
    if (this.findings.some(({ level }) => level === "fault")) process.exitCode = 1;
    if (json) return printJson(this.findings);
    const width = Math.max(...this.findings.map(({ subject }) => subject.length));
    for (const { level, subject, text, cure } of this.findings) {
      print(
        `${(level === "ok" ? level : level.toUpperCase()).padEnd(7)}  ${subject.padEnd(width)}  ${text}`,
      );
      if (cure) print(`${"".padEnd(width + 11)}Cure: ${cure}`);
    }
  }
}
