// What is wrong with a value, for people who write studies and settings and have not heard of zod.
import type { z } from "zod";

type Issue = z.core.$ZodRawIssue;

const LONGEST_SHOWN = 40;

const KINDS: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a set of fields",
  record: "a set of fields",
};

const UNITS: Record<string, string> = { string: "character", array: "item" };

/** Text is not repeated, since it may be a secret in the wrong place. */
function given(input: unknown): string {
  if (input === null) return "but is empty";
  if (typeof input === "number" || typeof input === "boolean") return `not ${input}`;
  return `not ${KINDS[Array.isArray(input) ? "array" : typeof input] ?? typeof input}`;
}

const either = (choices: readonly string[]): string =>
  choices.length > 1 ? `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}` : `${choices[0]}`;

function outOfRange(issue: Extract<Issue, { code: "too_big" | "too_small" }>): string {
  const [limit, closed, open] =
    issue.code === "too_big"
      ? [issue.maximum, "at most", "below"]
      : [issue.minimum, "at least", "above"];
  const unit = UNITS[issue.origin];
  if (!unit) return `must be ${issue.inclusive === false ? open : closed} ${limit}`;
  if (issue.code === "too_small" && limit === 1) return "must not be empty";
  return `must have ${issue.exact ? "exactly" : closed} ${limit} ${unit}${limit === 1 ? "" : "s"}`;
}

/** Of the forms that a value may take, the one that it came nearest to says what is wrong. */
function noFormFits(forms: z.core.$ZodIssue[][], input: unknown): string {
  const faults = forms.map(([first]) => first!);
  const near = faults.find(({ code, path }) => path.length > 0 || code !== "invalid_type");
  if (near) return placeOf(near.path) + near.message;
  const kinds = faults.flatMap((fault) => ("expected" in fault && KINDS[fault.expected]) || []);
  if (kinds.length === 0) return "is none of the forms that it may take";
  return `must be ${either([...new Set(kinds)])}, ${given(input)}`;
}

/** An error map. A schema's own message comes before it. */
export function plainIssue(issue: Issue): string | undefined {
  if (issue.code === "custom") return undefined;
  if (issue.input === undefined) return "is required";
  switch (issue.code) {
    case "invalid_type":
      return `must be ${KINDS[issue.expected] ?? issue.expected}, ${given(issue.input)}`;
    case "invalid_value":
      return `must be ${either(issue.values.slice(0, LONGEST_SHOWN).map(String))}`;
    case "too_big":
    case "too_small":
      return outOfRange(issue);
    case "invalid_union":
      return noFormFits(issue.errors, issue.input);
    case "invalid_key":
      return `the name ${issue.issues[0]?.message ?? "is not allowed"}`;
    case "invalid_format":
      return issue.format === "regex"
        ? "is not in the right form"
        : `is not a valid ${issue.format}`;
    case "unrecognized_keys":
      return `has no field ${JSON.stringify(issue.keys[0]!.slice(0, LONGEST_SHOWN))}`;
    default:
      return undefined;
  }
}

/** "bounds, item 2: ". People count from one. */
export function placeOf(path: readonly PropertyKey[]): string {
  const steps = path.map((key, at) =>
    typeof key === "number"
      ? `${at > 0 ? ", " : ""}item ${key + 1}`
      : `${at === 0 ? "" : typeof path[at - 1] === "number" ? ", " : "."}${String(key)}`,
  );
  return path.length > 0 ? `${steps.join("").slice(0, 120)}: ` : "";
}
