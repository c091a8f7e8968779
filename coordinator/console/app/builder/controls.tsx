// Form controls made from JSON Schema.
import type { ComponentChildren, VNode } from "preact";
import { useContext, useId, useState } from "preact/hooks";
import type { JsonSchema } from "../../schemas.js";
import { Prose } from "../parts.js";
import { inWords } from "../words.js";
import { isValues, propertiesOf, withValue, type Values } from "./draft.js";
import { Choice, ColumnsContext, TextInput, textOf, Tick, type InputProps } from "./inputs.js";
import { toNumber, toNumbers } from "./numbers.js";

/** Fields that take a column's name, and those whose keys are columns' names. */
const COLUMN_FIELDS = [
  "column",
  "columns",
  "rows",
  "by",
  "predictor",
  "time",
  "event",
  "group",
  "covariates",
  "features",
  ...["entry", "strata", "subgroups", "standardise", "outcome", "risk", "phenotype", "competing"],
];
const COLUMN_KEYS = ["levels", "ranges", "breaks", "bounds", "summaries"];
/** What goes in the boxes of a mapping's entry, which have no label in view. */
const ENTRY_HINTS: Record<string, string> = {
  ...{ contrasts: "Coefficient", tests: "Term", derive: "Expression", levels: "Level" },
};
const WIDE_FIELDS = ["formula", "where"];

interface ControlProps extends InputProps {
  name: string;
  schema: JsonSchema;
}

const isNumeric = ({ type }: JsonSchema): boolean => type === "number" || type === "integer";

/** Of the forms that a field may take, the one that can say the most. */
function fullest(schema: JsonSchema): JsonSchema {
  const full = schema.anyOf?.find(({ type }) => type === "array" || type === "object");
  return full ? { ...schema, ...full } : schema;
}

const hasRows = ({ type, items, properties }: JsonSchema): boolean =>
  type === "object" ? !properties : type === "array" && !!items && !isNumeric(items as JsonSchema);

export interface FieldProps extends Omit<ControlProps, "access"> {
  isRequired?: boolean;
  /** Takes the place of the control that the schema would get. */
  control?: ((props: InputProps) => VNode) | undefined;
}

/** A control with its label and description. */
export function Field({ isRequired = false, control, ...props }: FieldProps): VNode {
  const { name, schema } = props;
  const [id, form] = [useId(), fullest(schema)];
  const title = (
    <>
      {inWords(name)}
      {isRequired && (
        <span class="required" aria-hidden="true">
          {" "}
          *
        </span>
      )}
    </>
  );
  const help = schema.description && (
    <small id={`${id}-help`}>
      <Prose text={schema.description} />
    </small>
  );
  const placeholder = textOf(schema.default) || props.placeholder;
  if (!control && (form.type === "object" || form.prefixItems || hasRows(form))) {
    return (
      <fieldset
        class={`field ${form.type === "object" || (form.items as JsonSchema | undefined)?.properties ? "wide" : ""}`}
      >
        <legend>{title}</legend>
        <Control {...props} access={{ "aria-label": inWords(name) }} />
        {help}
      </fieldset>
    );
  }
  const access = {
    id,
    "aria-required": isRequired || undefined,
    "aria-describedby": help ? `${id}-help` : undefined,
  };
  return (
    <div class={`field ${WIDE_FIELDS.includes(name) ? "wide" : ""}`}>
      <label for={id}>{title}</label>
      {control ? (
        control({ ...props, access, placeholder })
      ) : (
        <Control {...props} access={access} placeholder={placeholder} />
      )}
      {help}
    </div>
  );
}

function Control(props: ControlProps): VNode {
  const schema = fullest(props.schema);
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (choices) {
    const usual = schema.default === undefined ? "Default" : `${textOf(schema.default)} (default)`;
    return (
      <Choice
        {...props}
        choices={choices}
        placeholder={props.access["aria-required"] ? undefined : usual}
      />
    );
  }
  if (schema.type === "boolean") return <Tick {...props} />;
  if (isNumeric(schema)) return <TextInput {...props} read={toNumber} />;
  if (schema.prefixItems) return <Pair {...props} />;
  if (schema.properties) return <Group {...props} schema={schema} />;
  if (schema.type === "object")
    return <Mapping {...props} schema={schema.additionalProperties as JsonSchema} />;
  if (hasRows(schema)) return <List {...props} schema={schema.items as JsonSchema} />;
  if (schema.type === "array")
    return (
      <TextInput {...props} read={toNumbers} placeholder={props.placeholder ?? "Such as 30, 365"} />
    );
  const isColumn = COLUMN_FIELDS.includes(props.name);
  return (
    <TextInput
      {...props}
      isColumn={isColumn}
      placeholder={isColumn ? "Pick a column" : props.placeholder}
    />
  );
}

const labelled = ({ access }: InputProps, part: string | number): InputProps["access"] => ({
  "aria-label": `${access["aria-label"]} ${part}`,
});

function Pair(props: ControlProps): VNode {
  const ends = Array.isArray(props.value) ? (props.value as unknown[]) : [];
  function change(at: number, end: unknown): void {
    const pair = at === 0 ? [end, ends[1]] : [ends[0], end];
    props.onChange(pair.some((one) => one !== undefined) ? pair : undefined);
  }
  return (
    <div class="row">
      {["low", "high"].map((end, at) => (
        <div>
          <TextInput
            value={ends[at]}
            onChange={(value) => change(at, value)}
            access={labelled(props, end)}
            placeholder={end}
            read={toNumber}
          />
        </div>
      ))}
    </div>
  );
}

/** Beside a `column`, fields of text are its levels. Where text is allowed, a column alone is text. */
function Group({ schema, value, onChange, access }: ControlProps): VNode {
  const fields = propertiesOf(schema);
  // Plain text stands for the group's main field.
  const main = "formula" in fields ? "formula" : "column";
  const values: Values = isValues(value) ? value : withValue({}, main, value);
  const column = useContext(ColumnsContext).find(
    ({ name }) => name.toLowerCase() === textOf(values.column).toLowerCase(),
  );
  function change(name: string, part: unknown): void {
    const changed = withValue(values, name, part);
    const names = Object.keys(changed).join();
    onChange(
      names === "" ? undefined : names === "column" && schema.anyOf ? changed.column : changed,
    );
  }
  const levels =
    column?.levels && ((props: InputProps) => <Choice {...props} choices={column.levels!} />);
  return (
    <div class="row" role="group" aria-label={access["aria-label"]}>
      {Object.entries(fields).map(([name, field]) => (
        <Field
          name={name}
          // The group's own help has an example that suits its formula.
          schema={name === "formula" ? { ...field, description: undefined } : field}
          value={values[name]}
          onChange={(part) => change(name, part)}
          control={name === "column" || isNumeric(field) || field.enum ? undefined : levels}
        />
      ))}
    </div>
  );
}

/** Rows that end in an empty one, so that typing in it adds another. */
function Rows<Row>({
  initial,
  onRows,
  children,
}: {
  initial: Row[];
  onRows: (rows: Row[]) => void;
  children: (
    row: Row | undefined,
    at: number,
    change: (row: Row | undefined) => void,
  ) => ComponentChildren;
}): VNode {
  const [rows, setRows] = useState<(Row | undefined)[]>(initial);
  function change(at: number, row: Row | undefined): void {
    const changed = Object.assign([...rows], { [at]: row });
    setRows(changed);
    onRows(changed.filter((one) => one !== undefined));
  }
  const shown = rows.length > 0 && rows.at(-1) === undefined ? rows : [...rows, undefined];
  return (
    <>
      {shown.map((row, at) => (
        <div class="row">{children(row, at, (changed) => change(at, changed))}</div>
      ))}
    </>
  );
}

/** A longer list is a file's content, not something to edit in a form. */
const MOST_ROWS = 200;

function List(props: ControlProps): VNode {
  const { name, schema, value, onChange } = props;
  const initial = value === undefined ? [] : Array.isArray(value) ? (value as unknown[]) : [value];
  if (initial.length > MOST_ROWS)
    return <span class="quiet">{`${initial.length} entries; change them in the study file.`}</span>;
  return (
    <Rows initial={initial} onRows={(items) => onChange(items.length > 0 ? items : undefined)}>
      {(item, at, change) => (
        <Control
          name={name}
          schema={schema}
          value={item}
          onChange={change}
          access={labelled(props, at + 1)}
          placeholder={name === "" ? props.placeholder : undefined}
        />
      )}
    </Rows>
  );
}

function Mapping(props: ControlProps): VNode {
  const { name, schema, value, onChange } = props;
  function report(entries: [unknown, unknown][]): void {
    const whole = entries.filter(([key, entry]) => key !== undefined && entry !== undefined);
    onChange(whole.length > 0 ? Object.fromEntries(whole as [string, unknown][]) : undefined);
  }
  const isColumn = COLUMN_KEYS.includes(name);
  return (
    <Rows<[unknown, unknown]>
      initial={Object.entries(isValues(value) ? value : {})}
      onRows={report}
    >
      {([key, entry] = [undefined, undefined], at, change) => (
        <>
          <TextInput
            value={key}
            onChange={(changed) => change([changed, entry])}
            access={labelled(props, `${at + 1} name`)}
            placeholder={isColumn ? "Pick a column" : (name === "" && props.placeholder) || "Name"}
            isColumn={isColumn}
          />
          <div class="entry">
            <Control
              name=""
              schema={schema}
              value={entry}
              onChange={(changed) => change([key, changed])}
              access={labelled(props, `${at + 1} value`)}
              placeholder={ENTRY_HINTS[name] ?? (isNumeric(schema) ? "Number" : undefined)}
            />
          </div>
        </>
      )}
    </Rows>
  );
}
