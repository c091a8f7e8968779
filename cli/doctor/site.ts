import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { messageOf } from "../../services/base/errors.js";
import { renewalReason } from "../../services/protocol/identity/validity.js";
import { probeNats, probeTls } from "../../services/protocol/transport/probe.js";
import { readSiteConfig } from "../../site-agent/config.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { isAgentRunning, siteTroubles } from "../../site-agent/health/troubles.js";
import { serverOf } from "../../site-agent/link.js";
import { apiFetch, checkIn, consentOf } from "../../site-agent/membership/check-in.js";
import {
  diskOf,
  Examination,
  fault,
  lifeOf,
  ok,
  privacyOfKeys,
  warning,
  type Finding,
} from "./examination.js";

const CLOCK_TOLERANCE_SECONDS = 30;
const PATIENCE_MILLISECONDS = 15_000;

export async function examineSite(dir: string, proxy: string | undefined): Promise<Examination> {
  const examination = new Examination();
  let folder!: SiteFolder;
  const isMember = await examination.check(
    "membership",
    () => {
      folder = new SiteFolder(dir);
      return ok(`site ${folder.membership.site} of ${folder.membership.federation}`);
    },
    "restore the folder from a backup",
  );
  if (!isMember) return examination;
  await examination.check("keys", () => privacyOfKeys(dir));
  await examination.check("disk", () => diskOf(resolve(dir)));
  let journal = "";
  const isConfigured = await examination.check("site.yaml", async () => {
    const config = await readSiteConfig(dir);
    journal = dirname(resolve(dir, config.journal));
    const names = Object.keys(config.datasets);
    return names.length > 0
      ? ok(`it offers ${names.join(", ")}`)
      : warning("it offers no data set", "see veilsum site inspect");
  });
  if (isConfigured) {
    await examination.check("journal", () => journalAt(journal, dir), "mount the journal's disk");
    await examination.check("ledger", () => ledgerOf(folder));
  }
  await examination.check("authority", () =>
    lifeOf(folder.membership.authority, 180, "the coordinator's operator runs veilsum rotate"),
  );
  await examination.check("certificate", () => certificateOf(folder), "ask to be invited again");
  const network = "check the firewall and HTTPS_PROXY, and that the coordinator runs";
  const hasApi = await examination.check(
    "API",
    () => apiOf(folder, proxy),
    `${network}. Certificates are renewed there`,
  );
  if (hasApi) await examination.check("coordinator", () => keysOf(folder, proxy));
  await examination.check("transport", () => transportOf(folder, proxy), network);
  await examination.check("agent", async () => {
    if (!isAgentRunning(dir)) return fault("it is not running", `veilsum agent --dir ${dir}`);
    const troubles = await siteTroubles(dir);
    return troubles.length > 0 ? troubles.map((text) => fault(text)) : ok("it is running");
  });
  return examination;
}

function journalAt(place: string, dir: string): Finding {
  if (statSync(place).dev !== statSync(dir).dev) return diskOf(place);
  return warning(
    "it is on the same disk as the ledger, so a snapshot would wind back both",
    "stop the agent, move it to another disk, and name its place under `journal` in site.yaml",
  );
}

function ledgerOf(folder: SiteFolder): Promise<Finding[]> {
  return folder.withBooks((_, steward) => {
    const { doubt, paused } = steward.ledger(0);
    const { pinned, proposed } = steward.manifests();
    const findings = [
      doubt && fault("it may have gone back in time", "veilsum site reconcile"),
      paused && !doubt && warning("the site is paused", "veilsum site resume"),
      !pinned &&
        fault("no manifest has been accepted, so no study can run", "veilsum site manifest"),
      pinned && proposed && warning("a new manifest awaits the steward", "veilsum site manifest"),
    ].filter((finding) => !!finding);
    return findings.length > 0 ? findings : [ok("it is in order, and a manifest is accepted")];
  });
}

function certificateOf({ tls }: SiteFolder): Finding {
  const due = renewalReason(tls);
  const cure = "run the agent and let it reach the API: it renews the certificate";
  if (!due) return lifeOf(tls.certificate, 0, "set this machine's clock by NTP");
  return (/^expires|^spans/.test(due) ? warning : fault)(`it ${due}`, cure);
}

async function apiOf(folder: SiteFolder, proxy: string | undefined): Promise<Finding[]> {
  const { api } = folder.membership;
  const send = await apiFetch(folder, proxy);
  const response = await send(`${api}/healthz?ready`, {
    signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
  }).catch((error: unknown) => {
    throw new Error(`${api} cannot be reached: ${messageOf((error as Error).cause ?? error)}`);
  });
  const findings = [
    response.ok ? ok(`${api} answers`) : fault("the coordinator is not ready", "tell its operator"),
  ];
  const seconds = Math.round((Date.now() - Date.parse(response.headers.get("date") ?? "")) / 1000);
  if (Math.abs(seconds) > CLOCK_TOLERANCE_SECONDS) {
    const way = seconds > 0 ? "ahead of" : "behind";
    findings.push(
      fault(
        `this machine's clock is ${Math.abs(seconds)} seconds ${way} the coordinator's`,
        "set both by NTP",
      ),
    );
  }
  return findings;
}

async function keysOf(folder: SiteFolder, proxy: string | undefined): Promise<Finding> {
  const { coordinatorKey, succession } = await checkIn(folder, {
    proxy,
    signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
  });
  const accepted = consentOf(folder.dir)?.coordinatorKey;
  if (![folder.membership.coordinatorKey, accepted].includes(coordinatorKey)) {
    return fault("it has replaced its keys without this site", "ask to be invited again");
  }
  if (succession && succession.coordinatorKey !== accepted)
    return warning("it proposes new keys", "veilsum site keys");
  return ok("it knows this site");
}

async function transportOf(folder: SiteFolder, proxy: string | undefined): Promise<Finding> {
  const { transport, plaintext } = folder.membership;
  const server = serverOf(folder, proxy);
  return ok(
    await (transport.startsWith("nats:")
      ? probeNats(plaintext ? { ...server, tls: undefined } : server)
      : probeTls(server)),
  );
}
