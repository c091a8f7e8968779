import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import { renewalReason } from "../../services/protocol/identity/validity.js";
import { SiteFolder } from "../folder.js";
import { checkIn, consentOf, keepConsent, renewCertificate, type Asking } from "./check-in.js";
import { adoptSuccession } from "./succession.js";

const PAUSE = { usual: 3000, longest: 60_000 };

/**
 * Keeps a running site's certificate fresh, and waits for keys that its steward has accepted to
 * come into force. It returns when `stopped` resolves, or gives true as soon as the folder names
 * other keys or addresses than the agent began with: the agent must then start anew.
 */
export async function keepMembership(
  dir: string,
  log: Log,
  proxy: string | undefined,
  stopped: Promise<void>,
): Promise<boolean> {
  const stopping = new AbortController();
  void stopped.then(() => stopping.abort());
  const { signal } = stopping;
  const identityOf = ({ membership, key }: SiteFolder): string =>
    JSON.stringify([membership, key.publicKey]);
  const first = identityOf(new SiteFolder(dir));
  let [pause, lastFailure] = [PAUSE.usual, ""];
  while (!signal.aborted) {
    try {
      if (identityOf(new SiteFolder(dir)) !== first) return true;
      await tend(dir, log, { proxy, signal });
      if (identityOf(new SiteFolder(dir)) !== first) return true;
      [pause, lastFailure] = [PAUSE.usual, ""];
    } catch (error) {
      const reason = messageOf(error);
      if (reason !== lastFailure && !signal.aborted)
        log.warn({ reason }, "cannot check in for a certificate or new keys; retrying");
      [pause, lastFailure] = [Math.min(1.2 * pause, PAUSE.longest), reason];
    }
    await sleep(pause, undefined, { signal }).catch(() => {});
  }
  return false;
}

async function tend(dir: string, log: Log, asking: Asking): Promise<void> {
  const accepted = consentOf(dir);
  const before = new SiteFolder(dir);
  if (accepted) {
    const { coordinatorKey, succession } = await checkIn(before, asking);
    if (coordinatorKey === accepted.coordinatorKey) {
      await adoptSuccession(before, accepted);
      log.info({}, "the coordinator's new keys are in force");
    } else if (succession?.coordinatorKey !== accepted.coordinatorKey) {
      keepConsent(dir, undefined);
      log.warn({}, "the coordinator has withdrawn the keys that the steward accepted");
    }
  }
  const folder = new SiteFolder(dir);
  const reason = renewalReason(folder.tls);
  if (!reason) return;
  await renewCertificate(folder, asking);
  log.info({ reason }, "certificate renewed");
}
