// What the routes that the console adds to the API take and give.
import { z } from "zod";
import { trustSchema } from "../../services/estimation/federation.js";
import { lossSchema } from "../../services/results/result.js";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

const jsonSchema = z.record(z.string(), z.unknown()) as z.ZodType<JsonSchema>;

const methodViewSchema = z.object({
  name: z.string(),
  summary: z.string(),
  trusts: z.array(trustSchema),
  fields: jsonSchema.describe("The JSON Schema of the method's own fields."),
  example: z.record(z.string(), z.unknown()),
  attachments: z.array(z.string()).describe("Fields that are filled from a file."),
});
export type MethodView = z.infer<typeof methodViewSchema>;

export const catalogueSchema = z.object({
  methods: z.array(methodViewSchema),
  study: jsonSchema.describe("The fields of every study."),
  analysis: jsonSchema.describe("The fields of every entry in `analyses`."),
  guess: jsonSchema.describe("What a plan may be told about the data."),
});
export type Catalogue = z.infer<typeof catalogueSchema>;

export const attachmentSchema = z.strictObject({
  method: z.string().max(200),
  field: z.string().max(200),
  fileName: z.string().max(300),
  text: z.string(),
});

export const spendingSchema = z.array(
  z.object({ time: z.iso.datetime(), used: lossSchema, share: z.number() }),
);
export type Spending = z.infer<typeof spendingSchema>;
