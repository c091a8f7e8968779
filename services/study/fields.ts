// A schema's fields in words, for help and the docs.
import { z } from "zod";

type Json = z.core.JSONSchema.JSONSchema;

export interface FieldNote {
  name: string;
  /** What may be written, such as "number" or "a | b". */
  takes: string;
  /** "required", a default, or nothing. */
  usual: string;
  description: string;
}

function takes(schema: Json): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return [...new Set(choices.map(takes))].join(" or ");
  if (schema.enum ?? schema.const) return (schema.enum ?? [schema.const]).join(", ");
  if (schema.prefixItems)
    return `[${schema.prefixItems.map((item) => takes(item as Json)).join(", ")}]`;
  if (schema.type === "array") return "list";
  if (schema.properties) return `{${Object.keys(schema.properties).join(", ")}}`;
  const words: Record<string, string> = {
    string: "text",
    object: "mapping",
    boolean: "true or false",
  };
  return [schema.type ?? "anything"]
    .flat()
    .map((type) => words[type] ?? type)
    .join(" or ");
}

export function describeFields(fields: z.ZodObject): FieldNote[] {
  const { properties = {}, required = [] } = z.toJSONSchema(fields, { io: "input" });
  return (Object.entries(properties) as [string, Json][]).map(([name, schema]) => ({
    name,
    takes: takes(schema),
    usual: required.includes(name)
      ? "required"
      : (JSON.stringify(schema.default)?.replaceAll('"', "") ?? ""),
    description: schema.description ?? "",
  }));
}
