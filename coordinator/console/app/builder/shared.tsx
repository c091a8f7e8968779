// The fields that every study has.
import type { VNode } from "preact";
import type { DatasetView } from "../../../../services/api/schemas.js";
import type { Fit } from "../../../../services/planning/schema.js";
import type { Catalogue } from "../../schemas.js";
import { lossOf } from "../words.js";
import type { FieldProps } from "./controls.js";
import { methodOf, propertiesOf, type Draft } from "./draft.js";
import { Fields, othersIn, type FieldsProps } from "./fields.js";
import { Choice, type InputProps } from "./inputs.js";

const DATA = ["name", "dataset", "where", "cohorts"];
const MORE_DATA = ["sites", "dropouts", "levels", "derive"];
const PRIVACY = ["privacy", "trust", "level"];

const TRUSTS: Record<string, string> = {
  distributed: "Each site adds a share of the noise. The coordinator sees only noisy totals.",
  curator: "The coordinator sees exact pooled totals, and adds the noise. Stewards must allow it.",
  local: "Each record is randomized at its site. Stewards must allow it.",
};

export interface SharedProps extends Pick<FieldsProps, "onChange"> {
  draft: Draft;
  catalogue: Catalogue;
  dataset: DatasetView;
}

export function DataFields({
  draft,
  catalogue,
  dataset,
  datasets,
  onChange,
}: SharedProps & { datasets: DatasetView[] }): VNode {
  const sites = dataset.sites.map(({ name }) => name);
  const cohorts = dataset.cohorts?.map(({ level }) => level) ?? [];
  const hasCohorts = cohorts.length > 0 || "cohorts" in draft.shared;
  const special: Record<string, Partial<FieldProps>> = {
    dataset: {
      control: (props) => <Choice {...props} choices={datasets.map(({ name }) => name)} />,
    },
    sites: { control: (props) => <Ticks {...props} label="Sites" names={sites} /> },
    cohorts: { control: (props) => <Ticks {...props} label="Cohorts" names={cohorts} /> },
    where: { placeholder: 'Such as age >= 18 and sex == "F"' },
  };
  return (
    <Fields
      schema={catalogue.study}
      values={draft.shared}
      onChange={onChange}
      shown={DATA.filter((name) => name !== "cohorts" || hasCohorts)}
      folded={MORE_DATA}
      foldTitle="Sites, categories and new columns"
      special={(name) => special[name]}
    />
  );
}

/** All are chosen by default. One that is chosen and not offered is shown too, since it would be sent. */
function Ticks({
  value,
  onChange,
  label,
  names: offered,
}: InputProps & { label: string; names: string[] }): VNode {
  const chosen = value === undefined ? offered : [value].flat().map(String);
  const names = [...new Set([...offered, ...chosen])];
  function toggle(one: string): void {
    const next = names.filter((name) => chosen.includes(name) !== (name === one));
    onChange(next.join() === offered.join() ? undefined : next);
  }
  return (
    <div class="ticks" role="group" aria-label={label}>
      {names.map((name) => (
        <label>
          <input type="checkbox" checked={chosen.includes(name)} onChange={() => toggle(name)} />
          {name}
        </label>
      ))}
    </div>
  );
}

/** Until the study is whole, and the coordinator can say exactly. */
function roughlyMost({ allowed, cohorts = [] }: DatasetView, chosen: unknown): Fit["most"] {
  const own = cohorts.filter(({ level }) => [chosen ?? []].flat().map(String).includes(level));
  return own.map(({ most }) => most).sort((a, b) => a.epsilon - b.epsilon)[0] ?? allowed.most;
}

export function PrivacyFields({
  draft,
  catalogue,
  dataset,
  fit,
  onChange,
}: SharedProps & { fit: Fit | undefined }): VNode {
  const { shared, analyses } = draft;
  const isOffered = (trust: string): boolean =>
    dataset.allowed.trusts.some((one) => one === trust) &&
    analyses.every(({ values }) =>
      methodOf(values, catalogue)?.trusts.some((one) => one === trust),
    );
  const { trust, privacy } = propertiesOf(catalogue.study);
  const most = fit ? fit.most : roughlyMost(dataset, shared.cohorts);
  const left =
    most &&
    (most.epsilon > 0 ? `The most that fits is ${lossOf(most)}.` : "No budget is left for it.");
  const special: Record<string, Partial<FieldProps>> = {
    privacy: { schema: { ...privacy, description: left } },
    trust: {
      schema: {
        ...trust,
        enum: Object.keys(TRUSTS).filter(isOffered),
        description: TRUSTS[String(shared.trust ?? trust!.default)],
      },
    },
  };
  const folded = othersIn(catalogue.study, [...DATA, ...MORE_DATA, ...PRIVACY]);
  return (
    <Fields
      schema={catalogue.study}
      values={shared}
      onChange={onChange}
      shown={PRIVACY}
      folded={folded}
      special={(name) => special[name]}
    />
  );
}
