import { h, type VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { StudyView } from "../../../../services/api/schemas.js";
import { journalTable, type Make } from "../../../../services/present/journal.js";
import type { Chart } from "../../../../services/present/plots/chart.js";
import { fileNameOf } from "../../../../services/present/plots/draw.js";
import { presentAnalysis } from "../../../../services/present/presentation.js";
import { contentsOf, type Section } from "../../../../services/present/report/contents.js";
import type { Result } from "../../../../services/results/result.js";
import { download } from "../download.js";
import { paint, svgOf } from "../figures.js";
import { useAction, useLoad } from "../hooks.js";
import { Card, Facts, Fold, mentions, Plot, Problem, Search, Warnings } from "../parts.js";
import { useSession } from "../session.js";

const SEARCHED_FROM = 100;

export function Findings({ view, result }: { view: StudyView; result: Result }): VNode {
  const { api } = useSession();
  // A result of the first release does not carry its columns' units and levels.
  const isBare = !(result.analyses?.[0] ?? result).about;
  const { value: datasets } = useLoad(() => (isBare ? api.datasets() : Promise.resolve(undefined)));
  const dictionary = datasets?.find(({ name }) => name === view.dataset)?.dictionary;
  const { warnings, sections, methods, references } = useMemo(
    () => contentsOf({ result, study: view.study, dictionary }),
    [result, dictionary],
  );
  return (
    <>
      <Warnings warnings={warnings} />
      {sections.map((section) => (
        <Analysis section={section} />
      ))}
      <Card>
        <Fold title="Methods, for a paper">
          {() => [
            ...methods.map((text) => <p>{text}</p>),
            ...references.map((text) => <p class="note">{text}</p>),
          ]}
        </Fold>
      </Card>
    </>
  );
}

function Analysis({ section }: { section: Section }): VNode {
  const { name, question, facts, result, tables, charts, notes, nothing } = section;
  const [search, setSearch] = useState("");
  const found = useMemo(() => {
    if (search === "") return tables;
    const estimates = result.estimates.filter(({ term, group }) => mentions(search, term, group));
    return presentAnalysis({ ...result, estimates }).tables;
  }, [tables, search]);
  return (
    <Card title={name ?? question}>
      {name !== undefined && <p class="quiet">{question}</p>}
      <Facts facts={facts} />
      <Warnings warnings={section.warnings} />
      {charts.map((chart, at) => (
        <Figure chart={chart} number={section.chartsBefore + at + 1} />
      ))}
      {result.estimates.length > SEARCHED_FROM && tables.some(({ omitted }) => omitted > 0) && (
        <Search label="Search all estimates" onSearch={setSearch} />
      )}
      {found.map((table) => journalTable(table, h as Make<VNode>))}
      {found.length === 0 && <p>{nothing ?? "No estimate matches."}</p>}
      {notes.map((note) => (
        <p class="note">{note}</p>
      ))}
    </Card>
  );
}

function Figure({ chart, number }: { chart: Chart; number: number }): VNode {
  const { start, error } = useAction();
  const formats = { SVG: async () => svgOf(chart), PNG: async () => (await paint(chart)).data };
  const buttons = Object.entries(formats).map(([format, write]) => (
    <button
      type="button"
      class="link"
      aria-label={`${chart.title} as ${format}`}
      onClick={() =>
        start(async () =>
          download(`${fileNameOf(chart, number)}.${format.toLowerCase()}`, await write()),
        )
      }
    >
      {format}
    </button>
  ));
  return (
    <>
      <Plot chart={chart}>{buttons}</Plot>
      <Problem error={error} />
    </>
  );
}
