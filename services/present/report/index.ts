// One HTML file that needs nothing else: no script, font or image. It can be made in a browser too.
import { stringify } from "yaml";
import {
  aside,
  card,
  code,
  facts,
  Html,
  html,
  notice,
  paragraph,
  styleElement,
  wholePage,
  type Content,
} from "../html.js";
import { formatLoss } from "../numbers.js";
import { draw, type Surface } from "../plots/chart.js";
import { chartsOf } from "../plots/index.js";
import { STYLESHEET } from "../stylesheet.js";
import { methodsParagraphs } from "./methods.js";
import { referencesIn } from "./papers.js";
import { partsOf, type Fields, type Part, type ReportSource } from "./source.js";
import { privacyStatement } from "./statement.js";
import { crossTable, detailTables, estimateTables } from "./tables.js";
import { count } from "./techniques.js";

export type { ReportSource };

type Canvas = Surface["document"];

/** With no script to redraw them, plots come in two widths, and the stylesheet shows one. */
const WIDTHS = { wide: 880, narrow: 336 };
const MAX_LISTED = 30;

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

const STYLE = `${STYLESHEET}
main { max-width: 62rem; }
h1 { margin-bottom: 1rem; }
h3 { margin-top: 1rem; }
.scroll { margin-bottom: 1.25rem; }
table { font-size: 0.88rem; }
th, td { padding-block: 0.35rem; }
details table { width: auto; }
.references { margin: 0; padding-left: 1.2rem; font-size: 0.9rem; }
.narrow { display: none; }
@media screen and (max-width: 36rem) { .wide { display: none; } .narrow { display: block; } table { width: max-content; min-width: 100%; } td.text { max-width: 12rem; } }
@media print { table { font-size: 0.75rem; } th { white-space: normal; } .scroll { overflow: visible; } tr { break-inside: avoid; } }
`;

function overview({ result, study, id, analyst }: ReportSource): Html {
  const { sites, privacy } = result;
  const list = facts({
    Study: id && code(id),
    "Asked by": analyst,
    "Data set": study?.dataset as string | undefined,
    Sites: sites.join(", "),
    Privacy: `${formatLoss(privacy)}, ${privacy.trust} trust`,
  });
  return html`<div class="card">${list}</div>`;
}

function findings({ name, result }: Part, document: Canvas): Html {
  const { method, people, privacy, warnings } = result;
  const charts = chartsOf(result);
  const figures = Object.entries(WIDTHS).map(([kind, width]) => {
    const drawn = charts.map((chart) => new Html(draw(chart, { document, width }).outerHTML));
    return html`<div class="${kind}">${drawn}</div>`;
  });
  const summary = [
    method,
    people && `about ${count(people.used)} people used`,
    people?.dropped !== undefined && `${count(people.dropped)} dropped`,
    name !== undefined && formatLoss(privacy),
  ];
  return card(
    name ?? "Results",
    aside(summary.filter(Boolean).join(" · ")),
    warnings.map((warning) => notice("warn", warning)),
    estimateTables(result, name ?? "Estimates"),
    crossTable(result),
    figures,
    detailTables(result),
  );
}

function methods(source: ReportSource): Html {
  const paragraphs = methodsParagraphs(source);
  const references = referencesIn(paragraphs.join(" ")).map((paper) => html`<li>${paper}</li>`);
  return card(
    "Methods",
    paragraphs.map(paragraph),
    html`<h3>References</h3>
      <ul class="references">
        ${references}
      </ul>`,
  );
}

/** Lists of variants or features can run to megabytes, so long ones are cut. */
function shortened(_key: unknown, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const more = Object.keys(value).length - MAX_LISTED;
  if (more <= 0) return value;
  if (Array.isArray(value))
    return [...(value as unknown[]).slice(0, MAX_LISTED), `… and ${more} more`];
  return {
    ...Object.fromEntries(Object.entries(value).slice(0, MAX_LISTED)),
    "…": `and ${more} more`,
  };
}

const asAsked = (study: Fields): Content =>
  card("The study as asked", html`<pre>${stringify(study, shortened, { lineWidth: 0 })}</pre>`);

/** `document` only lends elements to the plots: a browser's, or linkedom's. */
export function reportHtml(source: ReportSource, document: Canvas): string {
  const { result, study } = source;
  const title = typeof study?.name === "string" ? study.name : "Study report";
  const head = [
    html`<meta http-equiv="Content-Security-Policy" content="${POLICY}" />`,
    styleElement(STYLE),
  ];
  const body = html`<main>
    <h1>${title}</h1>
    ${overview(source)}
    ${result.analyses && result.warnings.map((warning) => notice("warn", warning))}
    ${partsOf(source).map((part) => findings(part, document))}
    ${card("Privacy", privacyStatement(source).map(paragraph))} ${methods(source)}
    ${study && asAsked(study)}
  </main>`;
  return wholePage(title, head, body);
}
