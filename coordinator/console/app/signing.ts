// An analyst's signing key. The browser signs with it, and lets no script read it out.
import { bytesToHex } from "@noble/hashes/utils";
import { del, get, set } from "idb-keyval";
import { canonicalJson } from "../../../services/base/canonical-json.js";
import { labelled } from "../../../services/protocol/wire/messages.js";
import type { Session } from "./session.js";

type Owner = Session["me"];

export interface Key {
  secret: CryptoKey;
  /** As `veilsum key` prints it, and as stewards pin it. */
  publicKey: string;
}

const ED25519 = "Ed25519";

const placeOf = ({ federation, name }: Owner): string[] => ["signing key", federation, name];

export const keyOf = (owner: Owner): Promise<Key | undefined> => get<Key>(placeOf(owner));

export const forgetKey = (owner: Owner): Promise<void> => del(placeOf(owner));

export async function makeKey(owner: Owner): Promise<void> {
  const pair = (await crypto.subtle.generateKey(ED25519, false, ["sign"])) as CryptoKeyPair;
  const { x } = await crypto.subtle.exportKey("jwk", pair.publicKey);
  await set(placeOf(owner), { secret: pair.privateKey, publicKey: x! } satisfies Key);
}

/** Takes in the file that `veilsum key` wrote. */
export async function importKey(owner: Owner, pem: string): Promise<void> {
  const read = async (isReadable: boolean): Promise<CryptoKey> => {
    const binary = atob(pem.replace(/-----[^-]+-----/g, ""));
    const bytes = Uint8Array.from(binary, (letter) => letter.charCodeAt(0));
    return crypto.subtle.importKey("pkcs8", bytes, ED25519, isReadable, ["sign"]);
  };
  const open = await read(true).catch(() => {
    throw new Error("This is not a key that `veilsum key` made.");
  });
  const { x } = await crypto.subtle.exportKey("jwk", open);
  await set(placeOf(owner), { secret: await read(false), publicKey: x! } satisfies Key);
}

/** In the form that `signedNonce` in identity/analyst.ts checks. Without a key there is none. */
export async function signatureOn(study: unknown, owner: Owner): Promise<string | undefined> {
  const key = await keyOf(owner);
  if (!key) return undefined;
  const nonce = bytesToHex(crypto.getRandomValues(new Uint8Array(16)));
  const covered = new TextEncoder().encode(canonicalJson([owner.federation, nonce, study]));
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", covered));
  const signed = await crypto.subtle.sign(ED25519, key.secret, labelled("study", digest).slice());
  const base64 = btoa(String.fromCharCode(...new Uint8Array(signed)));
  return `${nonce}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}
