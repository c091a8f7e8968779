// What a site asks of the coordinator's API once it has joined: certificates, and news of new keys.
import { existsSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Connection } from "../../clients/typescript/connection.js";
import { parseInput, parseJson } from "../../services/base/parse.js";
import {
  checkedInSchema,
  signCheckIn,
  successionFingerprint,
  successionSchema,
  type CheckedIn,
  type Succession,
} from "../../services/protocol/identity/check-in.js";
import { renewalReason } from "../../services/protocol/identity/validity.js";
import { FILES, type SiteFolder } from "../folder.js";
import { writeDurably } from "../ledger/durable.js";

/** The authority of the API's certificate, where `join` was given one. */
export const API_AUTHORITY = "keys/api-authority.crt";
/** The new keys that the steward has accepted, until they are in force. */
export const CONSENT = "keys/accepted.json";

/** After a crash the file is the old one or the new one. */
export function replaceFile(dir: string, name: string, text: string): void {
  writeDurably(join(dir, `${name}.new`), text, "replace");
  renameSync(join(dir, `${name}.new`), join(dir, name));
}

export const readIfAny = (dir: string, name: string): string | undefined =>
  existsSync(join(dir, name)) ? readFileSync(join(dir, name), "utf8") : undefined;

export function consentOf(dir: string): Succession | undefined {
  const text = readIfAny(dir, CONSENT);
  return text === undefined
    ? undefined
    : parseInput(successionSchema, parseJson(text, CONSENT), CONSENT);
}

export function keepConsent(dir: string, succession: Succession | undefined): void {
  if (succession) replaceFile(dir, CONSENT, JSON.stringify(succession));
  else rmSync(join(dir, CONSENT), { force: true });
}

export interface Asking {
  proxy?: string | undefined;
  signal?: AbortSignal | undefined;
}

/** The site's way to the API. It trusts the present authority and an accepted successor. */
export async function apiFetch(
  { dir, membership }: SiteFolder,
  proxy?: string,
): Promise<typeof fetch> {
  const { fetchTrusting } = await import("../../services/protocol/transport/https.js");
  const trusted = [membership.authority, consentOf(dir)?.authority, readIfAny(dir, API_AUTHORITY)];
  return fetchTrusting(membership.api, trusted.join("\n"), proxy);
}

export async function checkIn(
  folder: SiteFolder,
  { proxy, signal }: Asking,
  certificateRequest?: string,
): Promise<CheckedIn> {
  const { federation, site, api: url } = folder.membership;
  const accepted = consentOf(folder.dir);
  const consent = accepted && successionFingerprint(accepted);
  const body = signCheckIn(folder.key, federation, {
    site,
    sentAt: Date.now(),
    certificateRequest,
    consent,
  });
  // The signature stands in for a token.
  const connection = new Connection({ url, token: "none", fetch: await apiFetch(folder, proxy) });
  const response = await connection.send("POST", "/v1/check-ins", { body, signal });
  return parseInput(checkedInSchema, await response.json(), "the coordinator's answer");
}

/** A new key and certificate. Should only one of the files be written, the next check renews both. */
export async function renewCertificate(folder: SiteFolder, asking: Asking): Promise<void> {
  const { requestCertificate } = await import("../../services/protocol/identity/certificates.js");
  const { request, key } = await requestCertificate();
  const { certificate = "" } = await checkIn(folder, asking, request);
  const fault = renewalReason({ authority: folder.membership.authority, certificate, key });
  if (fault) throw new Error(`the new certificate ${fault}`);
  replaceFile(folder.dir, FILES.tlsKey, key);
  replaceFile(folder.dir, FILES.certificate, certificate);
}
