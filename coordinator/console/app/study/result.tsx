import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { AnalysisResult, Estimate, Result } from "../../../../services/results/result.js";
import { byKind, estimateTable, type TextTable } from "../../../../services/present/estimates.js";
import { formatNumber } from "../../../../services/present/numbers.js";
import { chartsOf } from "../../../../services/present/plots/index.js";
import { Card, Facts, Fold, mentions, Plot, Search, Table, Warnings } from "../parts.js";
import { formatCount, inWords, lossOf } from "../words.js";

const MOST_ROWS = 500;
const SEARCHED_FROM = 25;
const LONGEST_DETAIL = 200;

export function Findings({ result }: { result: Result }): VNode {
  if (!result.analyses)
    return (
      <Card title="Result">
        <Analysis result={result} />
      </Card>
    );
  return (
    <>
      <Warnings warnings={result.warnings} />
      {result.analyses.map((analysis) => (
        <Card title={analysis.name}>
          <p class="quiet">{`${analysis.method}, at ${lossOf(analysis.privacy)}`}</p>
          <Analysis result={analysis} />
        </Card>
      ))}
    </>
  );
}

function Analysis({ result }: { result: AnalysisResult }): VNode {
  const charts = useMemo(() => chartsOf(result), [result]);
  const details = useMemo(() => shortDetails(result.details), [result]);
  const { people } = result;
  const dropped =
    people?.dropped === undefined
      ? ""
      : `, and about ${formatCount(people.dropped)} dropped for missing values`;
  return (
    <>
      <Warnings warnings={result.warnings} />
      {charts.map((chart) => (
        <Plot chart={chart} />
      ))}
      {result.estimates.length > 0 ? (
        <Estimates result={result} />
      ) : (
        <p>
          {result.method === "discoveries"
            ? "There are no discoveries."
            : "There are no estimates."}
        </p>
      )}
      {people && (
        <p class="quiet">{`About ${formatCount(people.used)} people were used${dropped}. These counts are noisy too.`}</p>
      )}
      {Object.keys(details).length > 0 && (
        <Fold title="Details">{() => <Facts facts={details} />}</Fold>
      )}
    </>
  );
}

function Estimates({ result: { method, estimates, level } }: { result: AnalysisResult }): VNode {
  const [search, setSearch] = useState("");
  const tables = useMemo(() => {
    const found = estimates.filter(({ term, group }) => mentions(search, term, group));
    const kinds =
      method === "gwas"
        ? [found.length > MOST_ROWS ? found : found.sort(byEvidence)]
        : byKind(found).sort((a, b) => a.length - b.length);
    return found.length > 0
      ? kinds.map((kind) => estimateTable({ estimates: kind, level }, MOST_ROWS))
      : [];
  }, [estimates, search]);
  return (
    <>
      {estimates.length >= SEARCHED_FROM && (
        <Search label="Search estimates" onSearch={setSearch} />
      )}
      {tables.map((table, at) => (
        <EstimateTable key={`${at} ${search}`} table={table} />
      ))}
      {tables.length === 0 && <p class="quiet">No estimate matches.</p>}
    </>
  );
}

/** For a scan too short for `estimateTable` to pick its strongest rows. */
const byEvidence = (a: Estimate, b: Estimate): number => (a.pValue ?? 2) - (b.pValue ?? 2);

function EstimateTable({ table: { columns, rows, omitted } }: { table: TextTable }): VNode {
  const shown = columns.map(({ title, isNumeric }, at) => ({
    title: inWords(title),
    class: `${isNumeric ? "number" : "whole"} ${title.startsWith("std. error") ? "minor" : ""}`,
    cell: (row: string[]) => row[at],
  }));
  return (
    <div class="estimates">
      <Table label="Estimates" columns={shown} rows={rows} />
      {omitted > 0 && (
        <p class="quiet small">{`A search finds the other ${formatCount(omitted)}, and the CSV file has them all.`}</p>
      )}
    </div>
  );
}

/** The details that fit on a line or two. The JSON export has the rest. */
function shortDetails(details: AnalysisResult["details"]): Record<string, string> {
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === "number" ? Number(formatNumber(value)) : value;
  return Object.fromEntries(
    Object.entries(details)
      .filter(
        ([, value]) =>
          value !== null &&
          !(Array.isArray(value) && (value.length === 0 || value.length > LONGEST_DETAIL)),
      )
      .map(([name, value]): [string, string] => [
        inWords(name),
        typeof value === "string"
          ? value
          : JSON.stringify(value, rounded).replaceAll('"', "").replace(/[,:]/g, "$& "),
      ])
      .filter(([, text]) => text.length <= LONGEST_DETAIL),
  );
}
