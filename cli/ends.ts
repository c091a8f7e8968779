import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { CONFIG_FILE } from "../coordinator/setup/folder.js";
import { BadInput } from "../services/base/errors.js";
import { FILES } from "../site-agent/folder.js";

type End = "site" | "coordinator";

/** Whose folder or backup this is, if anyone's. */
export function endAt(dir: string): End | undefined {
  const has = (name: string): boolean => !!statSync(join(dir, name), { throwIfNoEntry: false });
  try {
    if (has(FILES.membership)) return "site";
    return has(CONFIG_FILE) ? "coordinator" : undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EACCES") return undefined;
    throw new BadInput(`you may not read ${resolve(dir)}; run this as the user who owns it`);
  }
}

export function knownEndAt(dir: string): End {
  const end = endAt(dir);
  if (end) return end;
  throw new BadInput(
    `${resolve(dir)} has neither a site's ${FILES.membership} nor a coordinator's ${CONFIG_FILE}`,
  );
}
