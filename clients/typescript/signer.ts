import { signStudy } from "../../services/protocol/identity/analyst.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import type { ClientOptions } from "./client.js";

/** A client's `sign`, from the text of a key that `veilsum key` made. For Node only. */
export function signer(pem: string): NonNullable<ClientOptions["sign"]> {
  const key = SigningKey.fromPem(pem);
  return (federation, study) => signStudy(key, federation, study);
}
