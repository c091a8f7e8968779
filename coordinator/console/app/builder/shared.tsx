// The fields that every study has.
import type { VNode } from "preact";
import type { BudgetLine, DatasetView } from "../../../../services/api/schemas.js";
import type { Catalogue } from "../../schemas.js";
import { useSession } from "../session.js";
import { lossOf } from "../words.js";
import type { FieldProps } from "./controls.js";
import { methodOf, propertiesOf, type Draft } from "./draft.js";
import { Fields, othersIn, type FieldsProps } from "./fields.js";
import { Choice, type InputProps } from "./inputs.js";

const DATA = ["name", "dataset", "where"];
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
  const special: Record<string, Partial<FieldProps>> = {
    dataset: {
      control: (props) => <Choice {...props} choices={datasets.map(({ name }) => name)} />,
    },
    sites: {
      control: (props) => <Sites {...props} names={dataset.sites.map(({ name }) => name)} />,
    },
    where: { placeholder: 'Such as age >= 18 and sex == "F"' },
  };
  return (
    <Fields
      schema={catalogue.study}
      values={draft.shared}
      onChange={onChange}
      shown={DATA}
      folded={MORE_DATA}
      foldTitle="Sites, categories and new columns"
      special={(name) => special[name]}
    />
  );
}

function Sites({ value, onChange, names }: InputProps & { names: string[] }): VNode {
  const chosen = Array.isArray(value) ? (value as unknown[]) : names;
  function toggle(site: string): void {
    const next = names.filter((name) => chosen.includes(name) !== (name === site));
    onChange(next.length === names.length ? undefined : next);
  }
  return (
    <div class="ticks" role="group" aria-label="Sites">
      {names.map((name) => (
        <label>
          <input type="checkbox" checked={chosen.includes(name)} onChange={() => toggle(name)} />
          {name}
        </label>
      ))}
    </div>
  );
}

export function PrivacyFields({
  draft,
  catalogue,
  dataset,
  budgets,
  onChange,
}: SharedProps & { budgets: BudgetLine[] }): VNode {
  const { me } = useSession();
  const { shared, analyses } = draft;
  const isOffered = (trust: string): boolean =>
    analyses.every(({ values }) =>
      methodOf(values, catalogue)?.trusts.some((one) => one === trust),
    );
  const { trust, privacy } = propertiesOf(catalogue.study);
  const sites = Array.isArray(shared.sites)
    ? (shared.sites as unknown[])
    : dataset.sites.map(({ name }) => name);
  const account = shared.trust === "local" ? "local" : "standard";
  const [tightest] = budgets
    .filter(
      (line) =>
        line.left && line.account === account && (line.dataset ?? dataset.name) === dataset.name,
    )
    .filter((line) =>
      line.site === undefined ? line.analyst === me.name : sites.includes(line.site),
    )
    .sort((a, b) => a.left!.epsilon - b.left!.epsilon);
  const left = tightest && `The most that fits is ${lossOf(tightest.left!)}.`;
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
