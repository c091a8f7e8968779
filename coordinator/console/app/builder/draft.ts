// A study as the builder holds it: the fields that all its analyses share, and each one's own.
import type { Catalogue, JsonSchema, MethodView } from "../../schemas.js";

export type Values = Record<string, unknown>;

export interface Analysis {
  /** Follows the analysis through removals and changes of method. */
  key: string;
  values: Values;
  /** What was filled in under methods chosen earlier, by method. */
  earlier?: Record<string, Values>;
}

export interface Draft {
  /** Changes whenever the form's controls must forget what they hold. */
  key: string;
  shared: Values;
  analyses: Analysis[];
  /** The study file, once it has been typed in. From then on it is what runs. */
  text?: string | undefined;
  /** What the forecast is told about the data. */
  guess?: Values | undefined;
}

export const randomKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const isValues = (value: unknown): value is Values =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const propertiesOf = (schema: JsonSchema): Record<string, JsonSchema> =>
  (schema.properties ?? {}) as Record<string, JsonSchema>;

/** The values with one changed, or removed if it is undefined. */
export const withValue = (values: Values, name: string, value: unknown): Values =>
  Object.fromEntries(
    Object.entries({ ...values, [name]: value }).filter(([, kept]) => kept !== undefined),
  );

const picked = (values: Values, isWanted: (name: string) => boolean): Values =>
  Object.fromEntries(Object.entries(values).filter(([name]) => isWanted(name)));

export const newAnalysis = (values: Values): Analysis => ({ key: randomKey(), values });

export function draftOf(study: Values, catalogue: Catalogue): Draft {
  const { analyses, ...others } = study;
  if (Array.isArray(analyses) && analyses.length > 0) {
    return {
      key: randomKey(),
      shared: others,
      analyses: analyses.map((entry) => newAnalysis(isValues(entry) ? entry : {})),
    };
  }
  const isShared = (name: string): boolean => Object.hasOwn(propertiesOf(catalogue.study), name);
  return {
    key: randomKey(),
    shared: picked(study, isShared),
    analyses: [newAnalysis(picked(study, (name) => !isShared(name)))],
  };
}

export const isList = ({ analyses }: Draft): boolean =>
  analyses.length > 1 || "name" in analyses[0]!.values || "weight" in analyses[0]!.values;

export function studyOf(draft: Draft): Values {
  const { shared, analyses } = draft;
  return isList(draft)
    ? { ...shared, analyses: analyses.map(({ values }) => values) }
    : { ...shared, ...analyses[0]!.values };
}

/** Every analysis in a list needs a name of its own. */
export function withAnother(draft: Draft): Draft {
  const analyses = [...draft.analyses, newAnalysis({ method: "count" })];
  const taken = new Set(analyses.map(({ values }) => values.name));
  let number = 0;
  function named(analysis: Analysis): Analysis {
    if ("name" in analysis.values) return analysis;
    while (taken.has(`Analysis ${++number}`));
    return { ...analysis, values: { name: `Analysis ${number}`, ...analysis.values } };
  }
  return { ...draft, analyses: analyses.map(named) };
}

/** Keeps what the two methods ask for in the same way, such as the column, and remembers the rest. */
export function withMethod(
  { key, values, earlier }: Analysis,
  method: MethodView,
  catalogue: Catalogue,
): Analysis {
  const before = propertiesOf(methodOf(values, catalogue)?.fields ?? {});
  const shape = (schema: JsonSchema | undefined): string =>
    JSON.stringify({ ...schema, description: undefined });
  const carriesOver = (name: string): boolean =>
    name in propertiesOf(catalogue.analysis) ||
    (name in before && shape(before[name]) === shape(propertiesOf(method.fields)[name]));
  return {
    key,
    values: { method: method.name, ...earlier?.[method.name], ...picked(values, carriesOver) },
    earlier: { ...earlier, [String(values.method)]: values },
  };
}

export const methodOf = (values: Values, { methods }: Catalogue): MethodView | undefined =>
  methods.find(({ name }) => name === values.method);

/** The required fields that are still empty. */
export function missingFrom({ shared, analyses }: Draft, catalogue: Catalogue): string[] {
  const lacking = (schema: JsonSchema, values: Values): string[] =>
    (schema.required ?? []).flatMap((name) => {
      const value = values[name];
      if (value === undefined) return name;
      return isValues(value) ? lacking(propertiesOf(schema)[name] ?? {}, value) : [];
    });
  const own = analyses.flatMap(({ values }) =>
    lacking(methodOf(values, catalogue)?.fields ?? { required: ["method"] }, values),
  );
  return [...new Set([...own, ...lacking(catalogue.study, shared)])];
}
