import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { DatasetView } from "../../../../services/api/schemas.js";
import type { NamedColumn } from "../../../../services/data/dictionary.js";
import { useLoad } from "../hooks.js";
import {
  Await,
  Card,
  Facts,
  Heading,
  mentions,
  Search,
  Table,
  Warnings,
  type Column,
} from "../parts.js";
import { useSession } from "../session.js";
import { formatCount, lossOf } from "../words.js";

const MOST_LISTED = 12;

type Entry = Omit<NamedColumn, "type"> & { type: string };

function listed(names: string[]): string {
  const more =
    names.length > MOST_LISTED ? ` and ${formatCount(names.length - MOST_LISTED)} more` : "";
  return names.slice(0, MOST_LISTED).join(", ") + more;
}

const COLUMNS: Column<Entry>[] = [
  { title: "Column", cell: ({ name }) => <code>{name}</code> },
  { title: "Type", class: "minor", cell: ({ type }) => type },
  {
    title: "Values",
    cell: ({ levels, range, unit }) =>
      [levels ? listed(levels) : range?.join(" to "), unit].filter(Boolean).join(" "),
  },
  { title: "Description", cell: ({ description }) => description },
];

/** The columns that the sites let this analyst name, derived ones included. */
export function columnsOf({ dictionary, allowed }: DatasetView): Entry[] {
  const { columns, derived = {}, person } = dictionary;
  const open = allowed.columns && new Set(allowed.columns);
  return [
    ...Object.entries(columns).flatMap(([name, entry]) =>
      name === person ? [] : { ...entry, name },
    ),
    ...Object.entries(derived).map(([name, description]) => ({
      name,
      type: "derived",
      description,
    })),
  ].filter(({ name }) => open?.has(name) ?? true);
}

const largest = (most: DatasetView["allowed"]["most"]): string =>
  most.epsilon > 0 ? lossOf(most) : "none fits";

type Cohort = NonNullable<DatasetView["cohorts"]>[number];

const COHORTS: Column<Cohort>[] = [
  { title: "Cohort", cell: ({ level }) => level },
  { title: "Largest study", cell: ({ most }) => largest(most) },
];

export function DatasetsPage(): VNode {
  const { api } = useSession();
  return (
    <>
      <Heading title="Data sets" />
      <Await loaded={useLoad(() => api.datasets())}>
        {(datasets) =>
          datasets.length > 0 ? (
            datasets.map((dataset) => <Dataset dataset={dataset} />)
          ) : (
            <NoData />
          )
        }
      </Await>
    </>
  );
}

export const NoData = (): VNode => <p class="notice">No site offers a data set yet.</p>;

function Dataset({ dataset }: { dataset: DatasetView }): VNode {
  const { name, dictionary, sites, mismatched, differing, allowed, cohorts } = dataset;
  const [search, setSearch] = useState("");
  const columns = useMemo(() => columnsOf(dataset), [dataset]);
  const warnings = [
    ...(allowed.barred ? [`You cannot ask ${allowed.barred}.`] : []),
    ...differing.map(
      ({ site, columns }) =>
        `Site ${site} lacks ${listed(columns)}, or defines it otherwise, and joins only studies that do not read it.`,
    ),
    ...mismatched.map(
      (site) => `Site ${site} holds it under another dictionary, and cannot take part.`,
    ),
    ...sites.flatMap((site) =>
      site.notCollected.length > 0
        ? `Site ${site.name} does not collect ${listed(site.notCollected)}.`
        : [],
    ),
  ];
  const held = sites.map((site) =>
    site.publicSize === undefined
      ? site.name
      : `${site.name} (${formatCount(site.publicSize)} people)`,
  );
  return (
    <Card title={name}>
      {dictionary.description && <p>{dictionary.description}</p>}
      <Warnings warnings={warnings} />
      <Facts
        facts={{
          "Held by": held.join(", "),
          "A person is": dictionary.person ? (
            <>
              all rows with one <code>{dictionary.person}</code>
            </>
          ) : (
            "one row"
          ),
          Methods: allowed.methods && (allowed.methods.join(", ") || "none"),
          Trust: allowed.trusts.join(", ") || "none in common",
          "Results by site": allowed.bySite ? "allowed" : "not allowed",
          [cohorts ? "Largest study of everyone" : "Largest study"]: largest(allowed.most),
        }}
      />
      {cohorts && <Table label={`Cohorts of ${name}`} columns={COHORTS} rows={cohorts} />}
      {allowed.columns && (
        <p class="quiet">Only the columns that every site opens to you are listed.</p>
      )}
      {columns.length > MOST_LISTED && (
        <Search label={`Search the columns of ${name}`} onSearch={setSearch} />
      )}
      <Table
        key={search}
        label={`Columns of ${name}`}
        columns={COLUMNS}
        rows={columns.filter((column) => mentions(search, column.name, column.description))}
      />
    </Card>
  );
}
