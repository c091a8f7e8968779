import { z } from "zod";
import { BadInput, unknownName } from "./errors.js";
import { placeOf, plainIssue } from "./plain-issues.js";

/** How deep any document from outside may nest. */
export const MAX_NESTING = 100;

/** Checks a document against its schema, or throws a BadInput that names each wrong field. */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  what: string,
): z.output<Schema> {
  checkNesting(input, what);
  const parsed = schema.safeParse(input, { error: plainIssue });
  if (parsed.success) return parsed.data;
  // A misspelt field also shows as an absent one; the misspelling is the cause.
  const misspelt = parsed.error.issues.filter((issue) => issue.code === "unrecognized_keys");
  const issues = misspelt.length > 0 ? misspelt : parsed.error.issues;
  const causes = issues.slice(0, 5).map((issue) => explain(issue, schema));
  throw new BadInput(`${what}: ${causes.join("; ")}`);
}

/** Parses JSON from outside, with the same kind of message. */
export function parseJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new BadInput(`${what} is not valid JSON`);
  }
}

export function checkNesting(input: unknown, what: string, depth = 0): void {
  if (typeof input !== "object" || input === null) return;
  if (depth >= MAX_NESTING) throw new BadInput(`${what} nests deeper than ${MAX_NESTING} levels`);
  for (const child of Object.values(input)) checkNesting(child, what, depth + 1);
}

function explain(issue: z.core.$ZodIssue, root: z.ZodType): string {
  const place = placeOf(issue.path);
  if (issue.code !== "unrecognized_keys") return place + issue.message;
  const known = issue.path.reduce<z.core.$ZodType[]>(
    (schemas, key) => schemas.flatMap((schema) => childrenAt(schema, key)),
    [root],
  );
  return place + unknownName("field", issue.keys[0]!, known.flatMap(fieldsOf)).message;
}

/** The schemas that a value may really have, under options, defaults, pipes and unions. */
function alternatives(schema: z.core.$ZodType): z.core.$ZodType[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternatives);
  if (schema instanceof z.ZodPipe) return [schema.in, schema.out].flatMap(alternatives);
  const { innerType } = schema._zod.def as { innerType?: z.core.$ZodType };
  return innerType ? alternatives(innerType) : [schema];
}

function childrenAt(parent: z.core.$ZodType, key: PropertyKey): z.core.$ZodType[] {
  return alternatives(parent).flatMap((schema) => {
    if (schema instanceof z.ZodArray) return [schema.element];
    if (schema instanceof z.ZodRecord) return [schema.valueType];
    if (!(schema instanceof z.ZodObject)) return [];
    const shape: z.core.$ZodShape = schema.shape;
    return Object.hasOwn(shape, key) ? [shape[String(key)]!] : [];
  });
}

function fieldsOf(parent: z.core.$ZodType): string[] {
  return alternatives(parent).flatMap((schema) =>
    schema instanceof z.ZodObject ? Object.keys(schema.shape) : [],
  );
}
