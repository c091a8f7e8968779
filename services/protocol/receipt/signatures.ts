// Checks who signed what in a receipt. It brings no cryptography of its own, so a browser can run it.
import { canonicalJson } from "../../base/canonical-json.js";
import { BadInput } from "../../base/errors.js";
import { parseJson } from "../../base/parse.js";
import {
  COORDINATOR,
  expectKind,
  labelled,
  messageIn,
  readEnvelope,
  type Kind,
  type Message,
} from "../wire/messages.js";
import type { Receipt } from "./schema.js";

export interface Primitives {
  sha256(data: Uint8Array): Uint8Array | Promise<Uint8Array>;
  /** Ed25519, with the key in base64url. */
  isSignature(publicKey: string, signature: Uint8Array, signed: Uint8Array): boolean;
  fromBase64(text: string): Uint8Array;
}

export interface SignedRound {
  step: number;
  request: Message<"sumRequest">;
  /** The sites that were asked. */
  roster: string[];
  replies: Message<"sumReply">[];
}

export interface Signed {
  manifestFingerprint: string;
  offer: Message<"offer">;
  rounds: SignedRound[];
  conclusion: Message<"conclusion">;
}

const hexOf = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export function hold(isTrue: boolean, fault: string): asserts isTrue {
  if (!isTrue) throw new BadInput(`the receipt does not hold: ${fault}`);
}

/** Throws BadInput unless every part is signed by the manifest's keys and fits the others. */
export async function checkSignatures(receipt: Receipt, primitives: Primitives): Promise<Signed> {
  const { manifest } = receipt;
  const print = async (document: unknown): Promise<string> =>
    hexOf(await primitives.sha256(new TextEncoder().encode(canonicalJson(document))));
  const keys = new Map(manifest.sites.map(({ name, key }) => [name, key]));
  keys.set(COORDINATOR, manifest.coordinatorKey);

  async function open<Of extends Kind>(
    text: string,
    kind: Of,
    sender = COORDINATOR,
  ): Promise<Message<Of>> {
    const bytes = primitives.fromBase64(text);
    const { envelope, header } = readEnvelope(bytes);
    const signed = labelled("envelope", envelope.header);
    hold(
      header.sender === sender &&
        header.federation === manifest.federation &&
        primitives.isSignature(keys.get(sender)!, envelope.signature, signed) &&
        hexOf(await primitives.sha256(envelope.payload)) === hexOf(header.payloadDigest),
      `a message is not as ${sender === COORDINATOR ? "the coordinator" : `site ${sender}`} signed it`,
    );
    const digest = await primitives.sha256(envelope.header);
    return expectKind(messageIn(envelope, { header, digest, bytes }), kind);
  }

  async function openRound({ step, ...round }: Receipt["rounds"][number]): Promise<SignedRound> {
    const request = await open(round.request, "sumRequest");
    const roster = (request.value.roster?.sites ?? []).flatMap(
      (at) => manifest.sites[at]?.name ?? [],
    );
    hold(hexOf(request.value.offerDigest) === hexOf(offer.digest), "a round is from another study");
    hold([0, roster.length].includes(round.replies.length), "a round lacks a site's reply");
    const replies = await Promise.all(
      round.replies.map((text, at) => open(text, "sumReply", roster[at])),
    );
    const isAnswer = ({ header }: Message): boolean =>
      hexOf(header.answers) === hexOf(request.digest);
    hold(replies.every(isAnswer), "a reply answers another request");
    return { step, request, roster, replies };
  }

  const offer = await open(receipt.offer, "offer");
  const manifestFingerprint = await print(manifest);
  hold(offer.value.manifestFingerprint === manifestFingerprint, "the manifest was changed");
  const { dictionary } = receipt;
  const dictionaryPrint = await print([dictionary, Object.keys(dictionary.columns)]);
  hold(offer.value.dictionaryFingerprint === dictionaryPrint, "the dictionary was changed");
  const study = parseJson(offer.value.document, "the receipt's study");
  hold(canonicalJson(study) === canonicalJson(receipt.study), "the study was changed");
  const rounds = await Promise.all(receipt.rounds.map(openRound));
  const conclusion = await open(receipt.conclusion, "conclusion");
  const { offerDigest, requestDigests, resultDigest, seed } = conclusion.value;
  hold(hexOf(offerDigest) === hexOf(offer.digest), "the result is from another study");
  const digests = rounds.map(({ request }) => request.digest);
  hold(
    requestDigests.map(hexOf).join() === digests.map(hexOf).join(),
    "a round is missing or out of order",
  );
  hold(seed === receipt.seed, "the seed was changed");
  hold(hexOf(resultDigest) === (await print(receipt.result)), "the result was changed");
  return { manifestFingerprint, offer, rounds, conclusion };
}
