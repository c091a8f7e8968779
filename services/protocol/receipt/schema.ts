import { z } from "zod";
import { dictionarySchema } from "../../data/dictionary.js";
import { manifestSchema } from "../identity/manifest-schema.js";

/** An envelope in base64. */
const envelope = z.string();

/** All that it takes to check a result offline. */
export const receiptSchema = z.strictObject({
  kind: z.literal("veilsum-receipt"),
  format: z.literal(1),
  manifest: manifestSchema,
  dictionary: dictionarySchema,
  study: z.record(z.string(), z.unknown()),
  seed: z.string(),
  offer: envelope,
  /** A round that was abandoned, or repeated by a curator, has no replies. */
  rounds: z.array(z.strictObject({ step: z.int(), request: envelope, replies: z.array(envelope) })),
  conclusion: envelope,
  result: z.record(z.string(), z.unknown()),
});
export type Receipt = z.infer<typeof receiptSchema>;
