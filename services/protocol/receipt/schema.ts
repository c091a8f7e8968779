import { z } from "zod";
import { BadInput, quoted } from "../../base/errors.js";
import { checkNesting } from "../../base/parse.js";
import { dictionarySchema } from "../../data/dictionary.js";
import { manifestSchema } from "../identity/manifest-schema.js";

/** An envelope in base64. */
const envelope = z
  .string()
  .regex(/^[A-Za-z0-9+/]*={0,2}$/)
  .refine(({ length }) => length % 4 === 0);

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

/** One of a receipt's parts, or a plain word on where it is damaged. */
export function readPart<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  name?: string,
): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const issue = parsed.error.issues[0]!;
  const part = name ?? issue.path[0];
  const fault =
    part === undefined
      ? "it has a part that no receipt has"
      : `its part ${quoted(String(part))} is missing or cannot be read`;
  throw new BadInput(`the receipt is damaged: ${fault}. Save it again from the coordinator`);
}

/** The document as it is, since its fingerprints are of what was written and not of any defaults. */
export function readReceipt(document: unknown): Receipt {
  const { kind, format } = (document ?? {}) as Record<string, unknown>;
  if (kind !== "veilsum-receipt") {
    throw new BadInput("this is not a receipt; `veilsum studies ID --receipt FILE` saves one");
  }
  if (typeof format === "number" && format > 1) {
    throw new BadInput(`the receipt is in format ${format}, which needs a newer release to check`);
  }
  checkNesting(document, "the receipt");
  readPart(receiptSchema, document);
  return document as Receipt;
}
