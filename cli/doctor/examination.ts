import { readdirSync, statfsSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../services/base/errors.js";
import { DAY, lapseOf, validityOf } from "../../services/protocol/identity/validity.js";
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

/** Checks, one after another. Each says what it found, and one that fails stops no other. */
export class Examination {
  private readonly findings: (Finding & { subject: string })[] = [];

  /** Gives whether there was no fault. An error is one, with `cure` as its cure. */
  async check(
    subject: string,
    look: () => Found | Promise<Found>,
    cure?: string,
  ): Promise<boolean> {
    let found: Finding[];
    try {
      found = [await look()].flat();
    } catch (error) {
      found = [fault(messageOf(error), cure)];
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

const LITTLE_SPACE = 2 ** 30;
const NO_SPACE = 2 ** 20;

export function diskOf(path: string): Finding {
  const { bavail, bsize } = statfsSync(path);
  const free = bavail * bsize;
  const text = `${Math.floor(free / 2 ** 20)} MB are free at ${path}`;
  if (free >= LITTLE_SPACE) return ok(text);
  return (free < NO_SPACE ? fault : warning)(text, "free some space, or enlarge the disk");
}

export function privacyOfKeys(dir: string): Finding {
  const keys = join(dir, "keys");
  const isOpen = (path: string): boolean =>
    process.platform !== "win32" && (statSync(path).mode & 0o007) !== 0;
  const open = readdirSync(keys).filter(
    (name) => /\.(pem|key)$/.test(name) && isOpen(join(keys, name)),
  );
  if (open.length === 0 || !isOpen(keys)) return ok("other users cannot read the private keys");
  return warning(`any user can read ${open.join(", ")}`, `chmod -R o-rwx ${keys}`);
}

/** For a certificate that nothing renews by itself. */
export function lifeOf(certificate: string, warnDays: number, cure: string): Finding {
  const lapse = lapseOf(certificate);
  if (lapse) return fault(`it ${lapse}`, cure);
  const days = Math.floor((validityOf(certificate).to - Date.now()) / DAY);
  return days < warnDays
    ? warning(`it expires in ${days} days`, cure)
    : ok(`valid for ${days} more days`);
}
