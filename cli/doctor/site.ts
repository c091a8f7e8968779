import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { messageOf } from "../../services/base/errors.js";
import { renewalReason } from "../../services/protocol/identity/validity.js";
import { probeNats, probeTls } from "../../services/protocol/transport/probe.js";
import { readSiteConfig } from "../../site-agent/config.js";
import { FILES, SiteFolder } from "../../site-agent/folder.js";
import { isAgentRunning, siteTroubles } from "../../site-agent/health/troubles.js";
import { fileJournal } from "../../site-agent/ledger/journal.js";
import { serverOf } from "../../site-agent/link.js";
import {
  API_AUTHORITY,
  apiFetch,
  checkIn,
  CONSENT,
  consentOf,
} from "../../site-agent/membership/check-in.js";
import { Examination, fault, ok, warning, type Cures, type Finding } from "./examination.js";
import { diskOf, lifeOf, ownershipOf, privacyOfKeys, SET_CLOCK } from "./machine.js";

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
  await examination.check("keys", () => [privacyOfKeys(dir), ...ownershipOf(dir)]);
  await examination.check("disk", () => diskOf(resolve(dir)));
  let journal = "";
  const isConfigured = await examination.check("site.yaml", async () => {
    const config = await readSiteConfig(dir);
    journal = resolve(dir, config.journal);
    const names = Object.keys(config.datasets);
    return names.length > 0
      ? ok(`it offers ${names.join(", ")}`)
      : warning("it offers no data set", "see veilsum site inspect");
  });
  if (isConfigured) {
    await examination.check(
      "journal",
      () => journalAt(journal, dir),
      "mount its disk, or correct `journal` in site.yaml. If it is lost, restart the agent and run veilsum site reconcile",
    );
    await examination.check("ledger", () => ledgerOf(folder), RESTORE);
  }
  await examination.check("authority", () =>
    lifeOf(folder.membership.authority, 180, "the coordinator's operator runs veilsum rotate"),
  );
  const hasCertificate = await examination.check(
    "certificate",
    () => certificateOf(folder),
    JOIN_AGAIN,
  );
  const hasTransport = await examination.check(
    "transport",
    () => transportOf(folder, proxy),
    transportCures(folder, hasCertificate),
  );
  const hasApi = await examination.check(
    "API",
    () => apiOf(folder, proxy),
    apiCures(folder, hasTransport),
  );
  if (hasApi) await examination.check("coordinator", () => keysOf(folder, proxy));
  await examination.check("agent", async () => {
    if (!isAgentRunning(dir)) return fault("it is not running", `veilsum agent --dir ${dir}`);
    const troubles = await siteTroubles(dir);
    return troubles.length > 0 ? troubles.map((text) => fault(text)) : ok("it is running");
  });
  return examination;
}

const JOIN_AGAIN = "have the coordinator's operator run veilsum invite --again, and join with that";
const RENEW = "run the agent and let it reach the API: it renews the certificate";
const FIRST = "mend the certificate first";
const RESTORE = "stop the agent, move any ledger.db* aside, and run veilsum restore";

const NETWORK: Cures = {
  early: SET_CLOCK,
  expired: `${SET_CLOCK}; if it is right, tell the coordinator's operator`,
  misnamed: "tell the coordinator's operator",
  otherwise: "check the firewall and HTTPS_PROXY, and that the coordinator runs",
};

function transportCures({ dir, membership }: SiteFolder, hasCertificate: boolean): Cures {
  return {
    ...NETWORK,
    untrusted: existsSync(join(dir, CONSENT))
      ? "run the agent: it changes to the new keys that the steward accepted"
      : `if the coordinator has new keys, ${JOIN_AGAIN}; or else exempt this host from the proxy's inspection`,
    turnedAway: JOIN_AGAIN,
    unlisted: `have the coordinator's operator run veilsum doctor; if this site was removed, ask for an invitation`,
    ...(membership.transport.startsWith("nats:") && {
      otherwise: "check the firewall and HTTPS_PROXY, and that the coordinator's NATS server runs",
    }),
    ...(!hasCertificate && { turnedAway: FIRST, otherwise: FIRST }),
  };
}

/** Only the API may have a certificate from outside the federation. */
function apiCures({ dir }: SiteFolder, hasTransport: boolean): Cures {
  const add = `put the certificate of the authority that issued it in ${join(dir, API_AUTHORITY)}`;
  return {
    ...NETWORK,
    untrusted: hasTransport ? add : `mend the transport first. If this stays, ${add}`,
  };
}

function journalAt(path: string, dir: string): Finding {
  if (!fileJournal(path).read()) throw new Error(`${path} is missing`);
  const place = dirname(path);
  if (statSync(place).dev !== statSync(dir).dev) return diskOf(place);
  return warning(
    "it is on the same disk as the ledger, so a snapshot would wind back both",
    "stop the agent, move it to another disk, and name its place under `journal` in site.yaml",
  );
}

function ledgerOf(folder: SiteFolder): Promise<Finding[]> {
  // Opening it would make an empty one.
  if (!existsSync(join(folder.dir, FILES.ledger))) throw new Error(`${FILES.ledger} is missing`);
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
  if (!due) return lifeOf(tls.certificate, 0, RENEW);
  return (/^expires|^spans/.test(due) ? warning : fault)(`it ${due}`, RENEW);
}

async function apiOf(folder: SiteFolder, proxy: string | undefined): Promise<Finding[]> {
  const { api } = folder.membership;
  const send = await apiFetch(folder, proxy);
  const response = await send(`${api}/healthz?ready`, {
    signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
  }).catch((error: unknown) => {
    throw new Error(`${api} cannot be reached: ${messageOf((error as Error).cause ?? error)}`);
  });
  const { detail = `it answered ${response.status}` } = (await response
    .json()
    .catch(() => ({}))) as { detail?: string };
  const findings = [
    response.ok
      ? ok(`${api} answers`)
      : fault(`the coordinator is not ready: ${detail}`, "tell its operator"),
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
    return fault("it has replaced its keys without this site", JOIN_AGAIN);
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
