import { create, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { createHash } from "node:crypto";
import { sameBytes, sha256 } from "../../base/canonical.js";
import { BadInput, quoted } from "../../base/errors.js";
import {
  HeaderSchema,
  PayloadSchema,
  SumReplySchema,
  type Payload,
} from "../wire/gen/veilsum/v1/protocol_pb.js";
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
    const payload = payloadPieces(content);
    const header = create(HeaderSchema, {
      ...place,
      version: place.study ? VERSIONS.newest : HANDSHAKE_VERSION,
      federation: this.federation,
      sender: this.name,
      payloadDigest: payload
        .reduce((hash, piece) => hash.update(piece), createHash("sha256"))
        .digest(),
    });
    const headerBytes = toBinary(HeaderSchema, header);
    const signature = this.key.sign("envelope", headerBytes);
    const bytes = joined(framed(headerBytes, payload, signature));
    const { case: kind, value } = content.body;
    return { kind, value, header, digest: sha256(headerBytes), bytes } as Sealed<Sent>;
  }

  answer<Sent extends Body>(question: Message, body: Sent): Sealed<Sent> {
    const { study, round } = question.header;
    return this.seal(body, { study, round, answers: question.digest });
  }
}

/** A field of bytes, whose content stays in its pieces and is not copied. */
function field(number: number, pieces: Uint8Array[]): Uint8Array[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  return [
    new BinaryWriter().tag(number, WireType.LengthDelimited).uint32(length).finish(),
    ...pieces,
  ];
}

/** A payload's encoding. The library's encoder would copy a reply's long vector twice. */
function payloadPieces(payload: Payload): Uint8Array[] {
  if (payload.body.case !== "sumReply") return [toBinary(PayloadSchema, payload)];
  const reply = payload.body.value;
  return field(PayloadSchema.field.sumReply.number, [
    ...field(SumReplySchema.field.vector.number, [reply.vector]),
    toBinary(SumReplySchema, { ...reply, vector: new Uint8Array() }),
  ]);
}

/** An envelope's one encoding. */
function framed(header: Uint8Array, payload: Uint8Array[], signature: Uint8Array): Uint8Array[] {
  return [...field(1, [header]), ...field(2, payload), ...field(3, [signature])];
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
    consistsOf(bytes, framed(envelope.header, [envelope.payload], envelope.signature));
  if (!isWhole) throw new BadInput("a message does not match its signature");
  const message = messageIn(envelope, { header, digest: sha256(envelope.header), bytes });
  const isHandshake = message.kind === "hello" || message.kind === "welcome";
  if (isHandshake || (header.version >= VERSIONS.oldest && header.version <= VERSIONS.newest)) {
    return message;
  }
  throw new BadInput(`a message is in protocol ${header.version}, which this release cannot read`);
}
