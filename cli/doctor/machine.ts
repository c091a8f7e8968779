// What either end's disks, files and certificates are checked for.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { DAY, lapseOf, validityOf } from "../../services/protocol/identity/validity.js";
import { freeBytes, LEAST_FREE_BYTES } from "../../site-agent/health/disk.js";
import { fault, ok, warning, type Finding } from "./examination.js";

export const SET_CLOCK = "set this machine's clock by NTP";

const LITTLE_SPACE = 2 ** 30;

export function diskOf(path: string): Finding {
  const free = freeBytes(path);
  if (free === Infinity) return ok(`the disk at ${path} does not tell its size`);
  const text = `${Math.floor(free / 2 ** 20)} MB are free at ${path}`;
  if (free >= LITTLE_SPACE) return ok(text);
  return (free < LEAST_FREE_BYTES ? fault : warning)(text, "free some space, or enlarge the disk");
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

/** A command that was run as root leaves files that the service cannot read. */
export function ownershipOf(dir: string): Finding[] {
  const { uid } = statSync(dir);
  if (uid === 0) return [];
  const locked = ["", "keys", "nats"]
    .filter((part) => existsSync(join(dir, part)))
    .flatMap((part) => readdirSync(join(dir, part)).map((name) => join(part, name)))
    .filter((name) => {
      const file = statSync(join(dir, name), { throwIfNoEntry: false });
      return name !== "lost+found" && file?.uid === 0 && (file.mode & 0o044) === 0;
    });
  if (locked.length === 0) return [];
  return [
    fault(
      `only root can read ${locked.join(", ")}`,
      `chown -R ${uid} ${dir}, and run commands as that user`,
    ),
  ];
}

/** For a certificate that nothing renews by itself. */
export function lifeOf(certificate: string, warnDays: number, cure: string): Finding {
  const { from, to } = validityOf(certificate);
  const lapse = lapseOf(certificate);
  if (lapse) return fault(`it ${lapse}`, Date.now() < from ? SET_CLOCK : cure);
  const days = Math.floor((to - Date.now()) / DAY);
  return days < warnDays
    ? warning(`it expires in ${days} days`, cure)
    : ok(`valid for ${days} more days`);
}
