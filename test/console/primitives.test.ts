import { generateKeyPairSync, sign, verify } from "node:crypto";
import nacl from "tweetnacl";
import { expect, it } from "vitest";
import { PRIMITIVES } from "../../coordinator/console/app/study/primitives.js";

const ORDER = 0x1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3edn;

it("the browser judges signatures as Node does, an unreduced S included", () => {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const key = publicKey.export({ format: "jwk" }).x;
  const message = Buffer.from("a reply");
  const signature = sign(null, message, privateKey);
  const s = BigInt(`0x${Buffer.from(signature.subarray(32)).reverse().toString("hex")}`);
  const larger = Buffer.from((s + ORDER).toString(16).padStart(64, "0"), "hex").reverse();
  const unreduced = Buffer.concat([signature.subarray(0, 32), larger]);
  expect(nacl.sign.detached.verify(message, unreduced, Buffer.from(key, "base64url"))).toBe(true);

  const cases = [
    signature,
    unreduced,
    signature.subarray(1),
    sign(null, Buffer.from("another"), privateKey),
  ];
  expect(cases.map((one) => verify(null, message, publicKey, one))).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(cases.map((one) => PRIMITIVES.isSignature(key, one, message))).toEqual([
    true,
    false,
    false,
    false,
  ]);
});
