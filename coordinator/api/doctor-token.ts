// `veilsum doctor` runs in the coordinator's folder and has no token. It shows that it holds the
// signing key instead, which lets it read as an auditor for a minute.
import { isSignature, type SigningKey } from "../../services/protocol/identity/keys.js";
import { labelled } from "../../services/protocol/wire/messages.js";
import { TOKEN_PREFIX } from "../store/tokens.js";

const LABEL = "doctor";
const LIFE_MILLISECONDS = 60_000;
const FORM = new RegExp(`^${TOKEN_PREFIX}${LABEL}_(\\d{1,15})_([\\w-]{86})$`);

export function doctorToken(key: SigningKey, now: number): string {
  const signature = Buffer.from(key.sign(LABEL, Buffer.from(`${now}`))).toString("base64url");
  return `${TOKEN_PREFIX}${LABEL}_${now}_${signature}`;
}

export function isDoctorToken(token: string, publicKey: string, now: number): boolean {
  const [, time, signature] = FORM.exec(token) ?? [];
  if (!time || !signature || Math.abs(now - Number(time)) > LIFE_MILLISECONDS) return false;
  return isSignature(
    publicKey,
    Buffer.from(signature, "base64url"),
    labelled(LABEL, Buffer.from(time)),
  );
}
