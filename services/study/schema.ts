import { z } from "zod";
import { MAX_LEVELS } from "../data/selection.js";
import { BadInput, quoted, unknownName } from "../base/errors.js";
import type { Method } from "../methods/define.js";
import { trustSchema } from "../estimation/federation.js";
import { levelField } from "../estimation/fields.js";
import { METHODS } from "../methods/registry.js";
import { parseInput } from "../base/parse.js";
import { privacySchema } from "../privacy/budget.js";

const MAX_ANALYSES = 100;
const expressionText = z.string().min(1).max(10_000);
const levelSchema = z.number().min(0.5).max(0.999_999);

/** Fields that an analysis inherits from its study, and may add to. */
const inherited = {
  where: expressionText.optional().describe("A condition that keeps rows."),
  levels: z
    .record(z.string(), z.array(levelField).min(1).max(MAX_LEVELS))
    .optional()
    .describe("Categories of columns; the first is the reference."),
  derive: z
    .record(z.string(), expressionText)
    .optional()
    .describe("New columns, each an expression over one row."),
};

export const commonFields = z.strictObject({
  dataset: z.string().min(1).max(200).optional().describe("The data set, as the sites name it."),
  name: z.string().min(1).max(200).optional().describe("A title, for stewards and reports."),
  ...inherited,
  privacy: privacySchema.describe("The budget: epsilon, epsilon with delta, or rho."),
  trust: trustSchema.default("distributed").describe("Who adds the noise."),
  level: levelSchema.default(0.95).describe("The confidence level of intervals."),
  sites: z
    .array(z.string().min(1).max(200))
    .min(1)
    .max(10_000)
    .optional()
    .describe("The sites to ask. Default: all that hold the data set."),
  cohorts: z
    .array(levelField)
    .min(1)
    .max(1000)
    .optional()
    .describe("The cohorts to read, and to charge. Default: all."),
  dropouts: z.int().min(0).max(10_000).default(0).describe("How many of them may be absent."),
  deadline: z
    .number()
    .min(1)
    .max(30 * 86_400)
    .optional()
    .describe("Seconds that the study may take, approvals included."),
  fresh: z.boolean().optional().describe("Run again although an identical study has a result."),
});
export type Common = z.output<typeof commonFields>;

export const entryFields = z.strictObject({
  name: z.string().min(1).max(200).describe("The analysis's name in the result."),
  weight: z.number().min(1e-6).max(1e6).default(1).describe("Its part of the budget."),
  ...inherited,
  level: levelSchema.optional(),
});

/** One analysis of a study: its method, that method's own fields, and how it is listed. */
export interface Entry extends z.output<typeof entryFields> {
  method: Method;
  fields: Record<string, unknown>;
}

export interface Study extends Common {
  entries: Entry[];
  /** Whether it was written as a list of `analyses`, even of one. */
  isList: boolean;
}

const listFields = commonFields.extend({
  analyses: z.array(z.unknown()).min(1).max(MAX_ANALYSES),
});

const withMethod = (base: z.ZodObject, method: Method): z.ZodObject =>
  method.fields.safeExtend({ ...base.shape, method: z.literal(method.name) });

const schemas = new Map(
  METHODS.map((method) => [
    method,
    { study: withMethod(commonFields, method), entry: withMethod(entryFields, method) },
  ]),
);

/** Every study there can be, for the API's description. `parseStudy` gives the better messages. */
export const studySchema = z.union([
  ...[...schemas.values()].map(({ study }) => study),
  listFields.extend({
    analyses: z.array(z.union([...schemas.values()].map(({ entry }) => entry))).min(1),
  }),
]);

export function findMethod(name: string): Method {
  const method = METHODS.find((known) => known.name === name);
  if (method) return method;
  throw unknownName("method", name, methodNames());
}

const methodNames = (): string[] => METHODS.map((method) => method.name);

function fieldsOf(document: unknown, what: string): Record<string, unknown> {
  if (typeof document === "object" && document !== null && !Array.isArray(document)) {
    return document as Record<string, unknown>;
  }
  throw new BadInput(`${what} must be a set of fields, such as "method: mean"`);
}

function methodOf(document: Record<string, unknown>, what: string): Method {
  if (typeof document.method === "string") return findMethod(document.method);
  throw new BadInput(`${what}: method is required; the choices are ${methodNames().join(", ")}`);
}

function parseEntry(document: unknown, at: number): Entry {
  const what = `analysis ${at + 1}`;
  const method = methodOf(fieldsOf(document, what), what);
  const fields = parseInput(schemas.get(method)!.entry, document, what);
  return { ...(fields as z.output<typeof entryFields>), method, fields };
}

/** Checks a study as far as is possible without a dictionary. */
export function parseStudy(input: unknown): Study {
  const document = fieldsOf(input, "a study");
  if ("analyses" in document) {
    const { analyses, ...common } = parseInput(listFields, document, "study");
    const entries = analyses.map(parseEntry);
    const names = entries.map((entry) => entry.name);
    const repeated = names.find((name, at) => names.indexOf(name) !== at);
    if (repeated) throw new BadInput(`two analyses are named ${quoted(repeated)}`);
    return { ...common, entries, isList: true };
  }
  const method = methodOf(document, "study");
  const fields = parseInput(schemas.get(method)!.study, document, "study");
  const entry = { name: method.name, weight: 1, method, fields };
  return { ...(fields as Common), entries: [entry], isList: false };
}
