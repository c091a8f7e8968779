/** JSON with sorted keys, so that equal documents are equal text. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(sorted(value ?? null, { keys: [], inOrder: [] }));
}

/** The last object's keys. A long table's rows have the same ones, and need one sort between them. */
interface Shape {
  keys: string[];
  inOrder: string[];
}

function sorted(given: unknown, last: Shape): unknown {
  if (typeof given !== "object" || given === null) return given;
  if (Array.isArray(given)) return given.map((item) => sorted(item, last));
  const fields = given as Record<string, unknown>;
  if (typeof fields.toJSON === "function") return sorted(JSON.parse(JSON.stringify(fields)), last);
  const keys = Object.keys(fields);
  if (keys.length !== last.keys.length || keys.some((key, at) => key !== last.keys[at])) {
    Object.assign(last, { keys, inOrder: [...keys].sort() });
  }
  // On a plain object, to assign __proto__ would drop the field.
  const copy = (keys.includes("__proto__") ? Object.create(null) : {}) as Record<string, unknown>;
  for (const key of last.inOrder) copy[key] = sorted(fields[key], last);
  return copy;
}
