// One HTML file that needs nothing else: no script, font or image. It can be made in a browser too.
import { stringify } from "yaml";
import type { Fields } from "../../results/about.js";
import {
  aside,
  card,
  code,
  facts,
  Html,
  html,
  element,
  notice,
  paragraph,
  styleElement,
  wholePage,
  type Content,
} from "../html.js";
import { journalTable } from "../journal.js";
import { formatCount } from "../../base/numbers.js";
import type { Chart } from "../plots/chart.js";
import { draw, FILE_SURFACE, type Surface } from "../plots/draw.js";
import { STYLESHEET } from "../stylesheet.js";
import { contentsOf, type Section } from "./contents.js";
import type { ReportSource } from "./source.js";

export type { ReportSource };

type Canvas = Surface["document"];

/** With no script to redraw them, plots come in two widths, and the stylesheet shows one. */
const WIDTHS = { wide: FILE_SURFACE.width, narrow: 336 };
const MOST_LISTED = 30;

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

const STYLE = `${STYLESHEET}
@page { size: A4; margin: 16mm; }
main { max-width: 52rem; }
h1 { margin-bottom: 1rem; overflow-wrap: anywhere; }
h3 { margin-top: 1rem; }
section > :is(.quiet, .facts, .notice) { break-inside: avoid; break-after: avoid; }
.references { margin: 0; padding-left: 1.2rem; font-size: 0.9rem; }
.narrow { display: none; }
@media screen and (max-width: 36rem) { .wide { display: none; } .narrow { display: block; } }
`;

/** Backticks mark a study's fields. */
const warningOf = (text: string): Html =>
  notice(
    "warn",
    text.split("`").map((part, at) => (at % 2 ? code(part) : part)),
  );

function figure(chart: Chart, number: number, document: Canvas): Html {
  const drawn = Object.entries(WIDTHS).map(
    ([kind, width]) =>
      html`<div class="${kind}">${new Html(draw(chart, { document, width }).outerHTML)}</div>`,
  );
  return html`<figure class="figure">
    ${drawn}
    <figcaption class="note">Figure ${number}. ${chart.caption}</figcaption>
  </figure>`;
}

function findings(section: Section, title: string, document: Canvas): Html {
  const { name, question, warnings, tables, charts, notes } = section;
  return card(
    name ?? (question === title ? "Results" : question),
    name !== undefined && aside(question),
    facts(section.facts),
    warnings.map(warningOf),
    tables.map((table, at) =>
      journalTable(table, element, `Table ${section.tablesBefore + at + 1}. `),
    ),
    section.nothing && paragraph(section.nothing),
    notes.map((note) => html`<p class="note">${note}</p>`),
    charts.map((chart, at) => figure(chart, section.chartsBefore + at + 1, document)),
  );
}

/** Lists of variants or features can run to megabytes, so a long one gives only its length. */
function shortened(key: unknown, value: unknown): unknown {
  if (typeof value !== "object" || value === null || key === "analyses") return value;
  const { length } = Object.keys(value);
  return length > MOST_LISTED ? `(${formatCount(length)} entries)` : value;
}

const asAsked = (study: Fields): Content =>
  card("The study as asked", html`<pre>${stringify(study, shortened, { lineWidth: 0 })}</pre>`);

/** `document` only lends elements to the plots: a browser's, or linkedom's. */
export function reportHtml(source: ReportSource, document: Canvas): string {
  const { title, sections, ...contents } = contentsOf(source);
  const head = [
    html`<meta http-equiv="Content-Security-Policy" content="${POLICY}" />`,
    styleElement(STYLE),
  ];
  const references = html`<h3>References</h3>
    <ul class="references">
      ${contents.references.map((paper) => html`<li>${paper}</li>`)}
    </ul>`;
  const body = html`<main>
    <h1>${title}</h1>
    <div class="card">${facts(contents.facts)}</div>
    ${contents.warnings.map(warningOf)}
    ${sections.map((section) => findings(section, title, document))}
    ${card("Methods", contents.methods.map(paragraph), contents.references.length > 0 && references)}
    ${card("Privacy", contents.privacy.map(paragraph))} ${source.study && asAsked(source.study)}
  </main>`;
  return wholePage(title, head, body);
}
