// The wire's messages, in a form that runs in a browser too.
import { fromBinary, type MessageInitShape } from "@bufbuild/protobuf";
import { BadInput } from "../../base/errors.js";
import {
  EnvelopeSchema,
  HeaderSchema,
  PayloadSchema,
  type Envelope,
  type Header,
  type Payload,
} from "./gen/veilsum/v1/protocol_pb.js";

export { Delay } from "./gen/veilsum/v1/protocol_pb.js";
export type { Claim, Offer, Roster, SumRequest } from "./gen/veilsum/v1/protocol_pb.js";

/** The coordinator's name as a sender. No site can have it. */
export const COORDINATOR = "";

export const STUDY_ID = /^[0-9a-f]{16}$/;

export type Body = NonNullable<MessageInitShape<typeof PayloadSchema>["body"]>;
export type Kind = NonNullable<Payload["body"]["case"]>;

type Bodies = { [Case in Kind]: Extract<Payload["body"], { case: Case }>["value"] };

/** A message whose signature has been checked. */
export type Message<Of extends Kind = Kind> = {
  [Case in Of]: {
    kind: Case;
    value: Bodies[Case];
    header: Header;
    digest: Uint8Array;
    /** The envelope, exactly as it was sent. */
    bytes: Uint8Array;
  };
}[Of];

export function readEnvelope(bytes: Uint8Array): { envelope: Envelope; header: Header } {
  return decoding(() => {
    const envelope = fromBinary(EnvelopeSchema, bytes);
    return { envelope, header: fromBinary(HeaderSchema, envelope.header) };
  });
}

/** The message in an envelope that has passed its checks. */
export function messageIn(
  { payload }: Envelope,
  known: Pick<Message, "header" | "digest" | "bytes">,
): Message {
  const { body } = decoding(() => fromBinary(PayloadSchema, payload));
  if (body.case === undefined) throw new BadInput("a message is of an unknown kind");
  return { kind: body.case, value: body.value, ...known } as Message;
}

export function expectKind<Of extends Kind>(message: Message, kind: Of): Message<Of> {
  if (message.kind === kind) return message as Message<Of>;
  throw new BadInput(`expected a message of kind ${kind}, and got ${message.kind}`);
}

/** What a signature covers. The label keeps a signature made for one purpose from serving another. */
export function labelled(label: string, ...parts: Uint8Array[]): Uint8Array {
  return joined([new TextEncoder().encode(`veilsum ${label}\n`), ...parts]);
}

export function joined(parts: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
  return all;
}

function decoding<Decoded>(decode: () => Decoded): Decoded {
  try {
    return decode();
  } catch {
    throw new BadInput("a message is malformed");
  }
}
