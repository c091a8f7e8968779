import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { BudgetLine } from "../../../../services/api/schemas.js";
import { formatNumber } from "../../../../services/base/numbers.js";
import { spendingChart } from "../../../../services/present/plots/spending.js";
import { REFRESH_MILLISECONDS, useLoad } from "../hooks.js";
import { Await, Card, Heading, Plot, Table, type Column } from "../parts.js";
import { useSession } from "../session.js";
import { rough, withAccount } from "../words.js";

function nameOf({ site, dataset, cohort, analyst, account }: BudgetLine): string {
  const place = dataset === undefined ? site! : `${dataset} at ${site}`;
  return withAccount(analyst ?? (cohort === undefined ? place : `${cohort}, ${place}`), account);
}

/** The meter stands under the name, which may break anywhere, so the figures fit on a phone. */
function Whose({ line }: { line: BudgetLine }): VNode {
  const { share } = line;
  return (
    <>
      <span style={{ overflowWrap: "anywhere" }}>{nameOf(line)}</span>
      {share !== undefined && (
        <span class="meter">
          <progress value={share} aria-label={`Used of the budget of ${nameOf(line)}`} />
          {`${Math.round(100 * share)}%`}
        </span>
      )}
    </>
  );
}

const columnsFor = (title: string): Column<BudgetLine>[] => [
  { title, cell: (line) => <Whose line={line} /> },
  { title: "Spent (ε)", class: "number", cell: ({ used }) => rough(used.epsilon) },
  { title: "Cap (ε)", class: "number minor", cell: ({ cap }) => cap && rough(cap.epsilon) },
  {
    title: "Fits (ε)",
    class: "number",
    // It is rounded down already, and must not be rounded again.
    cell: ({ left, most = left }) => most && formatNumber(most.epsilon),
  },
];

const LEDGER: Column<BudgetLine> = {
  title: "Site's ledger (ε)",
  class: "number minor",
  cell: ({ reported }) => reported && rough(reported.epsilon),
};

export function BudgetsPage(): VNode {
  const { api } = useSession();
  return (
    <>
      <Heading title="Budgets" />
      <Await loaded={useLoad(() => api.budgets(), "", REFRESH_MILLISECONDS)}>
        {(lines) => <Budgets lines={lines} />}
      </Await>
    </>
  );
}

function Budgets({ lines }: { lines: BudgetLine[] }): VNode {
  const inUse = lines.filter(({ account, used }) => account === "standard" || used.epsilon > 0);
  const within = (scope: BudgetLine["scope"]): BudgetLine[] =>
    inUse.filter((line) => line.scope === scope);
  const [sites, cohorts, analysts] = [within("site"), within("cohort"), within("analyst")];
  const capped = within("dataset").filter(({ cap }) => cap);
  return (
    <>
      <Card title="Sites">
        <p class="quiet">
          Spent includes what running studies have reserved. Fits is the largest study that you
          could run there now, under all of the site's caps. Studies add up in ρ, which the meter
          shows, so it can be more than the cap less what is spent.
        </p>
        <Table label="Sites' budgets" columns={[...columnsFor("Site"), LEDGER]} rows={sites} />
      </Card>
      {cohorts.length > 0 && (
        <Card title="Cohorts">
          <p class="quiet">
            Each cohort has the whole cap, and a study is charged only to the cohorts that it names.
            A site's line above is that of its most used cohort.
          </p>
          <Table label="Cohorts' budgets" columns={columnsFor("Cohort")} rows={cohorts} />
        </Card>
      )}
      {sites.length > 0 && <OverTime lines={sites} />}
      {capped.length > 0 && (
        <Card title="Data sets">
          <Table label="Data sets' budgets" columns={columnsFor("Data set")} rows={capped} />
        </Card>
      )}
      {analysts.length > 0 && (
        <Card title="Analysts">
          <Table label="Analysts' budgets" columns={columnsFor("Analyst")} rows={analysts} />
        </Card>
      )}
    </>
  );
}

function OverTime({ lines }: { lines: BudgetLine[] }): VNode {
  const { api } = useSession();
  const [chosen, choose] = useState("");
  const line = lines.find((one) => nameOf(one) === chosen) ?? lines[0]!;
  const loaded = useLoad(
    () => api.spending(line.site!, line.account),
    `${nameOf(line)} ${line.used.rho}`,
  );
  const chart = useMemo(
    () => loaded.value && spendingChart(nameOf(line), loaded.value, line.cap!.epsilon, new Date()),
    [loaded.value],
  );
  return (
    <Card>
      <div class="heading">
        <h2>Over time</h2>
        <select aria-label="Site" onChange={({ currentTarget }) => choose(currentTarget.value)}>
          {lines.map((one) => (
            <option value={nameOf(one)} selected={one === line}>
              {nameOf(one)}
            </option>
          ))}
        </select>
      </div>
      <Await loaded={loaded}>
        {() => (chart ? <Plot chart={chart} /> : <p class="quiet">Nothing has been spent here.</p>)}
      </Await>
    </Card>
  );
}
