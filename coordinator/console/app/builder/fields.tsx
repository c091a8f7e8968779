import type { VNode } from "preact";
import type { JsonSchema } from "../../schemas.js";
import { Fold } from "../parts.js";
import { Field, type FieldProps } from "./controls.js";
import { propertiesOf, withValue, type Values } from "./draft.js";

export interface FieldsProps {
  schema: JsonSchema;
  values: Values;
  /** Takes a change and not its outcome, since a file's content arrives after other edits. */
  onChange: (change: (values: Values) => Values) => void;
  /** The fields that are always shown, and those that are folded away. */
  shown: string[];
  folded?: string[];
  foldTitle?: string;
  special?: (name: string) => Partial<FieldProps> | undefined;
}

export function Fields({
  schema,
  values,
  onChange,
  shown,
  folded = [],
  foldTitle = "More options",
  special,
}: FieldsProps): VNode {
  const grid = (names: string[]): VNode => (
    <div class="fields">
      {names.map((name) => (
        <Field
          key={name}
          name={name}
          schema={propertiesOf(schema)[name]!}
          value={values[name]}
          onChange={(value) => onChange((last) => withValue(last, name, value))}
          isRequired={schema.required?.includes(name)}
          {...special?.(name)}
        />
      ))}
    </div>
  );
  return (
    <>
      {grid(shown)}
      {folded.length > 0 && (
        <Fold title={foldTitle} isOpen={folded.some((name) => name in values)}>
          {() => grid(folded)}
        </Fold>
      )}
    </>
  );
}

export const othersIn = (schema: JsonSchema, shown: string[]): string[] =>
  Object.keys(propertiesOf(schema)).filter((name) => !shown.includes(name));
