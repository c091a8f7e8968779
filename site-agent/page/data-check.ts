import { BadInput } from "../../services/base/errors.js";
import {
  aside,
  card,
  code,
  html,
  notice,
  numberColumns,
  paragraph,
  table,
  textColumns,
  type Content,
} from "../../services/present/html.js";
import { Slots } from "../../services/base/slots.js";
import { readSiteConfig } from "../config.js";
import { placeOf, type Mismatch, type SourceCheck } from "../data/check.js";
import type { AgentState } from "../health/state.js";
import { inOwnThread } from "../threads/threads.js";

const MAX_SHOWN = 100;

/** A check reads whole files, so a second press of the button waits for the first. */
const turn = new Slots(1);

export const checkView = (): Content =>
  card(
    "Data check",
    paragraph(
      "Holds every cell of each data set against the federation's dictionary. It spends no " +
        "budget, and nothing leaves this machine. Its findings quote cells, so keep them to yourself.",
    ),
    html`<form method="post" action="check"><button class="primary">Check the data</button></form>`,
  );

function fault(error: unknown): Content {
  if (error instanceof BadInput) return notice("bad", error.message);
  throw error;
}

/** Checks the data sets that site.yaml names now, as `veilsum site check` does. */
export function checkData(dir: string, { troubles }: AgentState): Promise<Content> {
  const isServed = (name: string): boolean =>
    !troubles.some(
      ({ kind, text }) => kind === "configuration" || text.startsWith(`data set ${name}:`),
    );
  return turn
    .run(async () => {
      const cards: Content[] = [];
      const { datasets } = await readSiteConfig(dir);
      for (const [name, dataset] of Object.entries(datasets)) {
        const found = await inOwnThread<SourceCheck>({
          kind: "check",
          dir,
          dataset,
          limit: MAX_SHOWN,
        }).then((check) => findings(check, isServed(name)), fault);
        cards.push(card(`Data set ${name}`, found));
      }
      return cards.length > 0 ? cards : notice("warn", "This site offers no data set.");
    })
    .catch(fault);
}

function findings(
  { rows, columns, notCollected, mismatches, mismatchCount, unlisted }: SourceCheck,
  isServed: boolean,
): Content {
  const shown =
    columns.length > MAX_SHOWN ? columns.filter((column) => column.mismatches > 0) : columns;
  const counts = shown.map(({ name, present, missing, mismatches }) => [
    name,
    present,
    missing,
    mismatches,
  ]);
  return [
    !isServed &&
      notice(
        "bad",
        "Something keeps studies from this data set as it is saved: see the notice above.",
      ),
    mismatchCount === 0
      ? isServed && notice("good", `Everything fits the dictionary, in ${rows} rows.`)
      : notice("warn", `Mismatches with the dictionary, in ${rows} rows: ${mismatchCount}.`),
    mismatches.length > 0 &&
      html`<ul aria-label="Mismatches">
        ${mismatches.map(mismatchItem)}
      </ul>`,
    counts.length > 0 &&
      table(
        "Columns",
        [...textColumns("Column"), ...numberColumns("Present", "Missing", "Mismatches")],
        counts,
      ),
    notCollected.length > 0 && paragraph(`Not collected: ${notCollected.join(", ")}.`),
    unlisted > 0 && aside(`And ${unlisted} more, which veilsum site check --limit N lists.`),
  ];
}

function mismatchItem(mismatch: Mismatch): Content {
  const { column, message, setting } = mismatch;
  const place = [column, placeOf(mismatch)].filter(Boolean).join(", ");
  return html`<li>
    ${place && html`<strong>${place}:</strong>`} ${message}
    ${setting && html`<div class="quiet">The setting that cures it: ${code(setting)}</div>`}
  </li>`;
}
