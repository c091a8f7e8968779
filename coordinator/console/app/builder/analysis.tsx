import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { DatasetView } from "../../../../services/api/schemas.js";
import type { Catalogue, MethodView } from "../../schemas.js";
import { Card, Prose } from "../parts.js";
import { useSession } from "../session.js";
import type { FieldProps } from "./controls.js";
import {
  isList,
  methodOf,
  propertiesOf,
  withAnother,
  withMethod,
  type Analysis,
  type Draft,
  type Values,
} from "./draft.js";
import { Fields, othersIn, type FieldsProps } from "./fields.js";
import { FileInput, textOf } from "./inputs.js";

const ALWAYS_SHOWN = ["by", "family", "group"];
const LISTED = ["name", "weight"];

interface Props {
  analysis: Analysis;
  catalogue: Catalogue;
  /** The methods that the sites allow, if not all. */
  allowed: string[] | undefined;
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

export function Analyses({
  draft,
  catalogue,
  dataset,
  update,
}: {
  draft: Draft;
  catalogue: Catalogue;
  dataset: DatasetView;
  update: (change: (draft: Draft) => Draft) => void;
}): VNode {
  const { analyses } = draft;
  const edit = (change: (all: Analysis[]) => Analysis[]): void =>
    update((last) => ({ ...last, analyses: change(last.analyses) }));
  return (
    <>
      {analyses.map((analysis, at) => (
        <Card key={analysis.key} title={textOf(analysis.values.name) || "Analysis"}>
          <AnalysisForm
            {...{ analysis, catalogue }}
            allowed={dataset.allowed.methods}
            isListed={isList(draft)}
            onChange={(change) =>
              edit((all) => all.map((one) => (one.key === analysis.key ? change(one) : one)))
            }
          />
          <div class="actions">
            {at === analyses.length - 1 && (
              <button type="button" onClick={() => update(withAnother)}>
                Add another analysis
              </button>
            )}
            {analyses.length > 1 && (
              <button type="button" onClick={() => edit((all) => all.toSpliced(at, 1))}>
                Remove this analysis
              </button>
            )}
          </div>
        </Card>
      ))}
    </>
  );
}

function AnalysisForm({ analysis, catalogue, allowed, isListed, onChange }: Props): VNode {
  const id = useId();
  const { values } = analysis;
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
          {!method && <option value="">Choose…</option>}
          {catalogue.methods
            .filter((one) => one === method || (allowed?.includes(one.name) ?? true))
            .map(({ name }) => (
              <option value={name}>{name}</option>
            ))}
        </select>
        <small id={`${id}-help`}>
          <Prose text={method?.summary ?? "Choose a method."} />
        </small>
      </div>
      <div key={method?.name}>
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
