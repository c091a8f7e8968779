import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { Catalogue, MethodView } from "../../schemas.js";
import { Prose } from "../parts.js";
import { useSession } from "../session.js";
import type { FieldProps } from "./controls.js";
import { methodOf, propertiesOf, withMethod, type Analysis, type Values } from "./draft.js";
import { Fields, othersIn, type FieldsProps } from "./fields.js";
import { FileInput, textOf } from "./inputs.js";

const ALWAYS_SHOWN = ["by", "family", "group"];
const LISTED = ["name", "weight"];

interface Props {
  analysis: Analysis;
  catalogue: Catalogue;
  isListed: boolean;
  onChange: (change: (analysis: Analysis) => Analysis) => void;
}

/** What is required or typical, and what a description says is for a choice that has been made. */
function mainFields({ fields, example }: MethodView, values: Values): string[] {
  const properties = Object.entries(propertiesOf(fields));
  const choices = properties.flatMap(([name, field]) => (field.enum ? textOf(values[name]) : []));
  return properties.flatMap(([name, { description = "" }]) => {
    const purpose = /^For ((?:`[^`]+`(?: and )?)+|a \w+):/.exec(description)?.[1]?.split(/[` ]+/);
    const isTypical =
      fields.required?.includes(name) || name in example || ALWAYS_SHOWN.includes(name);
    const isMain = purpose
      ? choices.some((choice) => choice !== "" && purpose.includes(choice))
      : isTypical;
    return isMain ? name : [];
  });
}

export function AnalysisForm({ analysis, catalogue, isListed, onChange }: Props): VNode {
  const id = useId();
  const { key, values } = analysis;
  const method = methodOf(values, catalogue);
  const editing: Pick<FieldsProps, "values" | "onChange"> = {
    values,
    onChange: (change) => onChange((last) => ({ ...last, values: change(last.values) })),
  };
  const choose = (name: string): void =>
    onChange((last) => withMethod(last, methodOf({ method: name }, catalogue)!, catalogue));
  return (
    <>
      <div class="field">
        <label for={id}>Method</label>
        <select
          id={id}
          value={method?.name ?? ""}
          aria-describedby={`${id}-help`}
          onChange={({ currentTarget }) => choose(currentTarget.value)}
        >
          {catalogue.methods.map(({ name }) => (
            <option value={name}>{name}</option>
          ))}
        </select>
        <small id={`${id}-help`}>
          <Prose text={method?.summary ?? "Choose a method."} />
        </small>
      </div>
      <div key={key}>
        {method && <MethodFields {...editing} method={method} />}
        {isListed && (
          <Fields
            {...editing}
            schema={catalogue.analysis}
            shown={LISTED}
            folded={othersIn(catalogue.analysis, LISTED)}
            foldTitle="Its own filter and columns"
          />
        )}
      </div>
    </>
  );
}

function MethodFields({
  method,
  ...editing
}: Pick<FieldsProps, "values" | "onChange"> & { method: MethodView }): VNode {
  const { api } = useSession();
  const shown = mainFields(method, editing.values);
  function special(name: string): Partial<FieldProps> {
    const read = (file: File): Promise<unknown> => api.attach(method.name, name, file);
    if (method.attachments.includes(name))
      return { control: (props) => <FileInput {...props} read={read} /> };
    return name === "formula"
      ? { placeholder: `Such as ${textOf(method.example.formula ?? "y ~ arm + age")}` }
      : {};
  }
  return (
    <Fields
      {...editing}
      schema={method.fields}
      shown={shown}
      folded={othersIn(method.fields, shown)}
      special={special}
    />
  );
}
