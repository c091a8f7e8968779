import { createPrivateKey, X509Certificate } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { Client } from "../../clients/typescript/client.js";
import { doctorToken } from "../../coordinator/api/doctor-token.js";
import { discover } from "../../coordinator/api/oidc.js";
import { LEFT_OUT } from "../../coordinator/api/site-view.js";
import { dueInFolder, namesHost, ownCertificates } from "../../coordinator/setup/certificates.js";
import { managesNats, usesNats } from "../../coordinator/setup/config.js";
import { CoordinatorFolder } from "../../coordinator/setup/folder.js";
import { replacedKey, rotationOf } from "../../coordinator/setup/rotation.js";
import { hubServer } from "../../coordinator/start.js";
import { isPostgresUrl } from "../../coordinator/store/connect.js";
import { keyHistory } from "../../coordinator/store/keys.js";
import type { SiteView } from "../../services/api/schemas.js";
import { DAY } from "../../services/protocol/identity/validity.js";
import { addressOf } from "../../services/protocol/transport/address.js";
import { fetchTrusting } from "../../services/protocol/transport/https.js";
import { VERSION } from "../version.js";
import { Examination, fault, ok, warning, type Cures, type Finding } from "./examination.js";
import { diskOf, lifeOf, ownershipOf, privacyOfKeys, SET_CLOCK } from "./machine.js";

const REPLACE = "put a good certificate and its key in their places; no restart is needed";

export async function examineCoordinator(dir: string): Promise<Examination> {
  const examination = new Examination();
  let folder!: CoordinatorFolder;
  const isReadable = await examination.check("configuration", () => {
    folder = new CoordinatorFolder(dir);
    return ok(`the coordinator of ${folder.config.federation}`);
  });
  if (!isReadable) return examination;
  const { api, oidc } = folder.config;
  await examination.check("keys", () => [privacyOfKeys(dir), ...ownershipOf(dir)]);
  await examination.check("authority", () =>
    lifeOf(folder.authority, 365, "replace it: veilsum rotate"),
  );
  await examination.check("certificates", () => certificates(folder));
  if (api.certificate)
    await examination.check("api.certificate", () => apiCertificate(folder), REPLACE);
  await examination.check("disk", () =>
    isPostgresUrl(folder.storePlace) ? [] : diskOf(dirname(folder.storePlace)),
  );
  await examination.check(
    "store",
    () => store(folder),
    "check `store` or VEILSUM_STORE, the database server and its disk",
  );
  if (usesNats(folder.config))
    await examination.check("NATS", () => nats(folder), natsCures(folder));
  if (oidc) {
    await examination.check(
      "sign-in",
      async () => ok(`${(await discover(oidc)).issuer} answers`),
      "check oidc.issuer, HTTPS_PROXY and NODE_EXTRA_CA_CERTS",
    );
  }
  let sites: SiteView[] = [];
  await examination.check(
    "API",
    async () => {
      const token = doctorToken(folder.sender.key, Date.now());
      sites = await new Client({
        url: api.url,
        token,
        fetch: fetchTrusting(api.url, folder.authority),
      }).sites();
      return ok(`${api.url} answers`);
    },
    apiCures(folder),
  );
  for (const site of sites) await examination.check(`site ${site.name}`, () => standingOf(site));
  return examination;
}

const STALE = "start the coordinator, which renews its certificates, with the present keys/";

function apiCures({ config: { api } }: CoordinatorFolder): Cures {
  return {
    early: SET_CLOCK,
    expired: api.certificate ? REPLACE : STALE,
    misnamed: api.certificate ? REPLACE : STALE,
    untrusted: api.certificate
      ? "add any intermediate certificates to api.certificate, and name an institution's own authority in NODE_EXTRA_CA_CERTS. Each site needs it too"
      : STALE,
    otherwise: "start veilsum coordinator; if it runs, check api.url, api.listen and the firewall",
  };
}

function natsCures({ dir }: CoordinatorFolder): Cures {
  const reload = "give NATS the present nats/, and send it SIGHUP";
  const start = existsSync(join(dir, "nats/start.sh"))
    ? "start it with nats/start.sh"
    : "veilsum renew writes nats/; start it with nats/start.sh";
  return {
    ...{ early: SET_CLOCK, expired: reload, misnamed: reload, untrusted: reload },
    ...{ turnedAway: reload, unlisted: reload },
    otherwise: `${start}, and check transport.url and transport.address`,
  };
}

function apiCertificate(folder: CoordinatorFolder): Finding {
  const { url, certificate, key } = folder.config.api;
  const text = folder.read(certificate!);
  if (!new X509Certificate(text).checkPrivateKey(createPrivateKey(folder.read(key!))))
    return fault("it does not match api.key", REPLACE);
  const { host } = addressOf(url);
  return namesHost(text, host)
    ? lifeOf(text, 21, REPLACE)
    : fault(`it does not name ${host}`, REPLACE);
}

function certificates(folder: CoordinatorFolder): Finding[] {
  const hasNats = managesNats(folder.config) && existsSync(join(folder.dir, "nats"));
  return [...ownCertificates(folder.config), ...(hasNats ? ["nats/server" as const] : [])].map(
    (name) => {
      const due = dueInFolder(folder, name);
      if (!due) return ok(`${name}.crt is good`);
      const level = /^expires|^spans/.test(due) ? warning : fault;
      return level(
        `${name}.crt ${due}`,
        "veilsum renew, or start the coordinator, which renews it",
      );
    },
  );
}

function store(folder: CoordinatorFolder): Promise<Finding[]> {
  return folder.withStore((opened) =>
    opened.write(async ({ db }) => {
      if ((await keyHistory(db)).former.includes(folder.sender.key.publicKey))
        return [fault(replacedKey().message)];
      const rotation = await rotationOf(db);
      const pending = rotation
        ? [
            warning(
              `new keys await ${rotation.awaited.join(", ") || "the last step"}`,
              "see veilsum rotate",
            ),
          ]
        : [];
      return [ok(`${folder.storeName} can be read and written`), ...pending];
    }),
  );
}

async function nats(folder: CoordinatorFolder): Promise<Finding[]> {
  const { probeNats } = await import("../../services/protocol/transport/probe.js");
  const server = hubServer(folder.config, () => folder.tls("keys/client"));
  return [ok(await probeNats(server, "with JetStream"))];
}

function standingOf(site: SiteView): Finding[] {
  if (site.problem === LEFT_OUT) return [fault(LEFT_OUT, `veilsum invite ${site.name} --again`)];
  const { state, problem, acceptedManifest, certificateExpires, release } = site;
  const atSite = "ask its engineer to run veilsum doctor";
  const byState: Record<SiteView["state"], Finding> = {
    online: problem
      ? warning(problem, "set both clocks by NTP")
      : ok(`online, release ${release ?? "unknown"}`),
    invited: warning("it has not joined", "its steward runs veilsum join"),
    paused: warning("it is paused", "its steward runs veilsum site status"),
    offline: fault(
      problem ?? `it is offline${site.lastSeen ? `, since ${site.lastSeen}` : ""}`,
      atSite,
    ),
    trouble: fault(`${problem}`, atSite),
    incompatible: fault(`${problem}`, `upgrade the older end; this one is ${VERSION}`),
    unknown: warning(`${problem}`),
  };
  const findings = [byState[state]];
  if (state === "invited") return findings;
  if (!acceptedManifest)
    findings.push(
      warning(
        "its steward has not accepted the present manifest",
        "the steward runs veilsum site manifest",
      ),
    );
  if (certificateExpires && Date.parse(certificateExpires) < Date.now() + 90 * DAY) {
    findings.push(
      warning(
        `its certificate was not renewed, and ends on ${certificateExpires.slice(0, 10)}`,
        "let its agent reach api.url",
      ),
    );
  }
  return findings;
}
