import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { BudgetLine } from "../../../../services/api/schemas.js";
import { spendingChart } from "../../../../services/present/plots/spending.js";
import { REFRESH_MILLISECONDS, useLoad } from "../hooks.js";
import { Await, Card, Heading, Plot, Table, type Column } from "../parts.js";
import { useSession } from "../session.js";
import { rough, withAccount } from "../words.js";

const nameOf = ({ site, dataset, analyst, account }: BudgetLine): string =>
  withAccount(analyst ?? (dataset === undefined ? site! : `${dataset} at ${site}`), account);

/** Budgets add up in ρ, or in ε while every release is pure. */
function Meter({ line, cap }: { line: BudgetLine; cap: BudgetLine["used"] }): VNode {
  const { used } = line;
  const share = Math.min(1, used.epsilon / cap.epsilon, cap.delta === 0 ? 1 : used.rho / cap.rho);
  return (
    <span class="meter">
      <progress value={share} aria-label={`Used of the budget of ${nameOf(line)}`} />
      {`${Math.round(100 * share)}%`}
    </span>
  );
}

const columnsFor = (title: string): Column<BudgetLine>[] => [
  { title, cell: nameOf },
  { title: "Used", cell: (line) => line.cap && <Meter line={line} cap={line.cap} /> },
  { title: "Spent (ε)", class: "number", cell: ({ used }) => rough(used.epsilon) },
  {
    title: "Cap (ε)",
    class: "number minor",
    cell: ({ cap }) => cap && rough(cap.epsilon),
  },
  { title: "Left (ε)", class: "number", cell: ({ left }) => left && rough(left.epsilon) },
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
  const [sites, datasets, analysts] = ["site", "dataset", "analyst"].map((scope) =>
    inUse.filter((line) => line.scope === scope),
  );
  const capped = datasets!.filter(({ cap }) => cap);
  return (
    <>
      <Card title="Sites">
        <p class="quiet">
          Spent includes what running studies have reserved. Left is the largest study that still
          fits; it can be more than the cap less what is spent, since studies add up in ρ.
        </p>
        <Table label="Sites' budgets" columns={[...columnsFor("Site"), LEDGER]} rows={sites!} />
      </Card>
      {sites!.length > 0 && <OverTime lines={sites!} />}
      {capped.length > 0 && (
        <Card title="Data sets">
          <Table label="Data sets' budgets" columns={columnsFor("Data set")} rows={capped} />
        </Card>
      )}
      {analysts!.length > 0 && (
        <Card title="Analysts">
          <Table label="Analysts' budgets" columns={columnsFor("Analyst")} rows={analysts!} />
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
