import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { AnalysisResult, Result } from "../../../../services/methods/result.js";
import { estimateTable } from "../../../../services/present/estimates.js";
import { formatLoss, formatNumber } from "../../../../services/present/numbers.js";
import { chartsOf } from "../../../../services/present/plots/index.js";
import { Card, Facts, Fold, mentions, Plot, Search, Table, Warnings } from "../parts.js";
import { formatCount, inWords } from "../words.js";

const MOST_ROWS = 1000;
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
          <p class="quiet">{`${analysis.method}, at ${formatLoss(analysis.privacy)}`}</p>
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

function Estimates({ result: { estimates, level } }: { result: AnalysisResult }): VNode {
  const [search, setSearch] = useState("");
  const { columns, rows, omitted } = useMemo(() => {
    const found = estimates.filter(({ term, group }) => mentions(search, term, group));
    return estimateTable({ estimates: found, level }, MOST_ROWS);
  }, [estimates, search]);
  const shown = columns.map(({ title, isNumeric }, at) => ({
    title: inWords(title).replace("P-value", "p-value"),
    class: isNumeric ? "number" : "term",
    cell: (row: string[]) => row[at],
  }));
  return (
    <div class="estimates">
      {estimates.length >= SEARCHED_FROM && (
        <Search label="Search estimates" onSearch={setSearch} />
      )}
      {rows.length > 0 ? (
        <Table key={search} label="Estimates" columns={shown} rows={rows} />
      ) : (
        <p class="quiet">No estimate matches.</p>
      )}
      {omitted > 0 && (
        <p class="quiet">{`${formatCount(omitted)} more are found by a search, and are in the CSV file.`}</p>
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
