import { fromBinary, toBinary } from "@bufbuild/protobuf";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { canonicalJson } from "../../services/base/canonical.js";
import { BadInput } from "../../services/base/errors.js";
import { openEnvelope, Sender } from "../../services/protocol/identity/envelope.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { EnvelopeSchema } from "../../services/protocol/wire/gen/veilsum/v1/protocol_pb.js";

describe("canonical JSON", () => {
  const plainly = (value) =>
    JSON.stringify(value ?? null, (_key, child) =>
      typeof child !== "object" || child === null || Array.isArray(child)
        ? child
        : Object.fromEntries(Object.entries(child).sort(([a], [b]) => (a < b ? -1 : 1))),
    );

  it("is what sorting each object's entries gives", () => {
    const key = fc.constantFrom("b", "a", "10", "9", "é", "toJSON", "__proto__");
    const anything = fc.anything({ key, withDate: true, withTypedArray: true });
    const check = (value) => void expect(canonicalJson(value)).toBe(plainly(value));
    fc.assert(fc.property(anything, check), { numRuns: 1000, seed: 1 });
  });
});

describe("an envelope's framing", () => {
  const sender = new Sender("trial", "north", SigningKey.generate());
  const open = (bytes) => openEnvelope(bytes, "trial", () => sender.key.publicKey);
  const sealed = (length) =>
    sender.seal({ case: "sumReply", value: { vector: new Uint8Array(length) } }).bytes;

  it.each([0, 200, 70_000])("is protobuf's own, around %d bytes", (length) => {
    const bytes = sealed(length);
    const encoded = toBinary(EnvelopeSchema, fromBinary(EnvelopeSchema, bytes));
    expect(Buffer.compare(encoded, bytes)).toBe(0);
    expect(open(bytes).value.vector).toHaveLength(length);
  });

  it("may not be changed in any bit, reordered or added to", () => {
    const bytes = sealed(8);
    const [front, signature] = [bytes.subarray(0, -66), bytes.subarray(-66)];
    const flipped = Array.from({ length: 8 * bytes.length }, (_, bit) =>
      Uint8Array.from(bytes, (byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte)),
    );
    const reframed = [
      [signature, front],
      [bytes, signature],
      [bytes, Uint8Array.of(4 << 3, 1)],
      [front, Uint8Array.of(signature[0], 0x80 | 64, 0), signature.subarray(2)],
    ].map((pieces) => Buffer.concat(pieces));
    for (const changed of [...flipped, ...reframed]) expect(() => open(changed)).toThrow(BadInput);
  });
});
