import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { sameBytes, sha256 } from "../../base/canonical.js";
import { BadInput, quoted } from "../../base/errors.js";
import { HeaderSchema, PayloadSchema, type Envelope } from "../wire/gen/veilsum/v1/protocol_pb.js";
import {
  joined,
  labelled,
  messageIn,
  readEnvelope,
  type Body,
  type Message,
} from "../wire/messages.js";
import { VERSIONS } from "../wire/versions.js";
import { isSignature, type SigningKey } from "./keys.js";

const HANDSHAKE_VERSION = 1;

type Sealed<Sent extends Body> = Message<NonNullable<Sent["case"]>>;

/** One end of a federation, as it signs its messages. */
export class Sender {
  constructor(
    readonly federation: string,
    readonly name: string,
    readonly key: SigningKey,
  ) {}

  seal<Sent extends Body>(
    body: Sent,
    place: { study?: string; round?: number; answers?: Uint8Array } = {},
  ): Sealed<Sent> {
    const content = create(PayloadSchema, { body });
    const payload = toBinary(PayloadSchema, content);
    const header = create(HeaderSchema, {
      ...place,
      version: place.study ? VERSIONS.newest : HANDSHAKE_VERSION,
      federation: this.federation,
      sender: this.name,
      payloadDigest: sha256(payload),
    });
    const headerBytes = toBinary(HeaderSchema, header);
    const signature = this.key.sign("envelope", headerBytes);
    const bytes = joined(framed({ header: headerBytes, payload, signature }));
    const { case: kind, value } = content.body;
    return { kind, value, header, digest: sha256(headerBytes), bytes } as Sealed<Sent>;
  }

  answer<Sent extends Body>(question: Message, body: Sent): Sealed<Sent> {
    const { study, round } = question.header;
    return this.seal(body, { study, round, answers: question.digest });
  }
}

/** An envelope's one encoding, in pieces, so that a long payload is not copied to be checked. */
function framed(envelope: Pick<Envelope, "header" | "payload" | "signature">): Uint8Array[] {
  return [envelope.header, envelope.payload, envelope.signature].flatMap((field, at) => [
    new BinaryWriter()
      .tag(at + 1, WireType.LengthDelimited)
      .uint32(field.length)
      .finish(),
    field,
  ]);
}

function consistsOf(bytes: Uint8Array, pieces: readonly Uint8Array[]): boolean {
  let end = 0;
  const isNext = (piece: Uint8Array): boolean =>
    sameBytes(piece, bytes.subarray(end, (end += piece.length)));
  return pieces.every(isNext) && end === bytes.length;
}

/** Throws BadInput unless the envelope is whole and signed by a sender whom `keyOf` knows. */
export function openEnvelope(
  bytes: Uint8Array,
  federation: string,
  keyOf: (sender: string) => string | undefined,
): Message {
  const { envelope, header } = readEnvelope(bytes);
  if (header.federation !== federation) throw new BadInput("a message is for another federation");
  const key = keyOf(header.sender);
  if (key === undefined)
    throw new BadInput(`a message is from a stranger, ${quoted(header.sender)}`);
  const isWhole =
    isSignature(key, envelope.signature, labelled("envelope", envelope.header)) &&
    sameBytes(sha256(envelope.payload), header.payloadDigest) &&
    // The decoder forgives some changes to the framing, which no signature covers.
    consistsOf(bytes, framed(envelope));
  if (!isWhole) throw new BadInput("a message does not match its signature");
  const message = messageIn(envelope, { header, digest: sha256(envelope.header), bytes });
  const isHandshake = message.kind === "hello" || message.kind === "welcome";
  if (isHandshake || (header.version >= VERSIONS.oldest && header.version <= VERSIONS.newest)) {
    return message;
  }
  throw new BadInput(`a message is in protocol ${header.version}, which this release cannot read`);
}
