// Chores on the coordinator's folder, which a running replica does by itself.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { every, systemClock, type Cancel } from "../../services/base/clock.js";
import { messageOf } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import type { Store } from "../store/store.js";
import { renewNatsCertificate } from "./certificates.js";
import type { CoordinatorFolder } from "./folder.js";
import { writeNatsConfig, writeNatsUsers } from "./nats-config.js";

const PAUSE_MILLISECONDS = 2000;

/** Repeats a chore. Each new way in which it fails is logged once. */
export function keepUp(log: Log, failure: string, chore: () => Promise<void>): Cancel {
  let last: string | undefined;
  return every(systemClock, PAUSE_MILLISECONDS, async () => {
    const reason = await chore().then(() => undefined, messageOf);
    if (reason !== undefined && reason !== last) log.warn({ reason }, failure);
    last = reason;
  });
}

/** Brings nats/ up to date with the members and the calendar. It writes only what has changed. */
export async function tendNatsFiles(
  folder: CoordinatorFolder,
  store: Store,
  log: Log,
): Promise<void> {
  await renewNatsCertificate(folder, log);
  await writeNatsUsers(folder, store);
  if (!existsSync(join(folder.dir, "nats/nats.conf"))) writeNatsConfig(folder);
}
