import fc from "fast-check";

const ODD = [
  null,
  "",
  "\u0000",
  "\ud800",
  "__proto__",
  "constructor",
  "'; --",
  -1,
  0,
  1e308,
  2 ** 53,
  0.5,
  [],
  {},
  true,
];
const NAMES = ["x", "arm", "a", "b", "site", "trial", "x ~ arm", "x > 1", "x*"];

/** Values that mostly fit a JSON Schema, with names that the test data have, and now and then do not. */
export function fromSchema(schema, depth = 0) {
  return fc.oneof({ weight: 30, arbitrary: fitting(schema, depth) }, fc.constantFrom(...ODD));
}

function fitting(schema, depth) {
  const inner = (part) => fromSchema(part, depth + 1);
  const choices = schema.anyOf ?? schema.oneOf;
  if (depth > 8) return fc.constant(null);
  if (choices) return fc.oneof(...choices.map(inner));
  if ("const" in schema || schema.enum) return fc.constantFrom(...(schema.enum ?? [schema.const]));
  if (schema.prefixItems) return fc.tuple(...schema.prefixItems.map(inner));
  if (schema.properties) {
    const fields = Object.entries(schema.properties).map(([name, field]) => {
      const isUsual = schema.required?.includes(name) || name === "epsilon";
      return [
        name,
        isUsual
          ? inner(field)
          : fc.oneof({ weight: 8, arbitrary: fc.constant(undefined) }, inner(field)),
      ];
    });
    return fc.record(Object.fromEntries(fields));
  }
  const text = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom(...NAMES) },
    fc.string({ unit: "binary" }),
  );
  const { minimum = schema.exclusiveMinimum ?? -1e6, maximum = 1e6 } = schema;
  switch (schema.type) {
    case "array":
      return fc.array(inner(schema.items ?? {}), {
        minLength: Math.min(schema.minItems ?? 0, 3),
        maxLength: 3,
      });
    case "object":
      return fc.dictionary(text, inner(schema.additionalProperties ?? {}), { maxKeys: 2 });
    case "string":
      return text;
    case "integer":
      return fc.integer({ min: Math.max(minimum, -1e6), max: Math.min(maximum, 2e9) });
    case "number":
      return fc.oneof(
        fc.double({ min: minimum, max: maximum, noNaN: true }),
        fc.constantFrom(0.5, 0.9, 1, 2),
      );
    case "boolean":
      return fc.boolean();
    default:
      return fc.jsonValue({ maxDepth: 2 });
  }
}
