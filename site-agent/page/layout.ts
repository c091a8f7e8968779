import type { Membership } from "../../services/protocol/identity/invitation.js";
import {
  card,
  code,
  html,
  Html,
  notice,
  paragraph,
  styleElement,
  wholePage,
  type Content,
} from "../../services/present/html.js";
import { STYLESHEET } from "../../services/present/stylesheet.js";
import type { AgentState } from "../health/state.js";
import { utc } from "../plain-words.js";
import type { Steward } from "../steward.js";
import { SCRIPT } from "./script.js";

const TABS = {
  requests: "Requests",
  ledger: "Ledger",
  site: "Site",
  manifest: "Manifest",
  check: "Data check",
};
export type Tab = keyof typeof TABS;

export const STYLE = `${STYLESHEET}
main { max-width: 64rem; }
header.actions { flex-wrap: nowrap; justify-content: space-between; margin-bottom: 0.5rem; }
header h1 { margin: 0; }
nav { display: flex; flex-wrap: wrap; gap: 0 clamp(0.8rem, 4vw, 1.5rem); margin-bottom: 1.25rem; border-bottom: 1px solid var(--line); }
@media (max-width: 30rem) { nav { gap: 0 0.6rem; justify-content: space-between; font-size: 0.85rem; } }
nav a { padding: 0.6rem 0; border-bottom: 2px solid transparent; color: var(--quiet); text-decoration: none; }
nav a[aria-current="page"] { border-color: var(--accent); color: var(--ink); font-weight: 600; }
li, p code, dd code { overflow-wrap: anywhere; }
time { white-space: nowrap; }
.budgets { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 19rem), 1fr)); gap: 0.75rem 2rem; margin: 0 0 1rem; padding: 0; list-style: none; }
.budgets li > * { display: block; width: 100%; }
article { padding-bottom: 0.5rem; border-top: 1px solid var(--line); }
article h3 { margin-top: 0.9rem; }
details { margin-bottom: 0.75rem; }
fieldset { min-width: 0; margin: 0; padding: 0; border: 0; }
textarea { resize: vertical; }
.gone { margin-top: 0.75rem; }
.notice::first-letter { text-transform: uppercase; }
h3 { margin-top: 1.1rem; }
.question { margin-left: 0.1rem; padding-left: 0.75rem; border-left: 3px solid var(--accent); }
.decision { justify-content: space-between; gap: 0.75rem 2rem; padding-top: 1rem; border-top: 1px solid var(--line); }
.grow { flex: 1 1 10rem; min-width: 0; }
.decision .grow { max-width: 34rem; }
.decision form.grow { flex-basis: 22rem; }
`;

/** Text in which commands stand between backticks. */
export const withCommands = (text: string): Content =>
  text.split("`").map((part, at) => (at % 2 ? code(part) : part));

export const moment = (iso: string): Html => html`<time datetime="${iso}">${utc(iso)}</time>`;

/** A part that the page's script keeps up to date. */
export const live = (id: string, content: Content): Html =>
  html`<div id="${id}" data-live>${content}</div>`;

export const studyField = (id: string): Html =>
  html`<input type="hidden" name="id" value="${id}" />`;

/** For whoever has not signed in: it names no site. */
export function barePage(message: string): string {
  const body = html`<main>
    <h1>veilsum</h1>
    ${card("The steward's page", paragraph(withCommands(message)))}
  </main>`;
  return wholePage("veilsum", styleElement(STYLE), body);
}

export interface Frame {
  membership: Membership;
  steward: Steward;
  state: AgentState;
  tab: Tab;
  /** The address that gives this page anew. */
  source: string;
}

export function framed(
  { membership, steward, state, tab, source }: Frame,
  content: Content,
): string {
  const { site, federation } = membership;
  const { paused, doubt } = steward.ledger(0);
  const counts: Record<string, number> = {
    requests: steward.countPending(),
    manifest: steward.manifests().proposed ? 1 : 0,
  };
  const links = Object.entries(TABS).map(([name, title]) => {
    const count = !!counts[name] && html` <span class="badge warn">${counts[name]}</span>`;
    const current = name === tab ? "page" : "false";
    return html`<a id="tab-${name}" data-live href="${name}" aria-current="${current}"
      >${title}${count}</a
    >`;
  });
  const [tone, reach] = state.coordinator.isInReach
    ? ["good", "in reach"]
    : ["bad", "out of reach"];
  const banners = [
    state.troubles.map(({ text }) => notice("bad", withCommands(text.replace(/\.?$/, ".")))),
    paused && !doubt && notice("warn", "The site is paused. No sum leaves it until you resume."),
  ];
  const body = html`<main data-source="${source}">
      <header class="actions">
        <div>
          <h1>Site ${site}</h1>
          <span class="quiet">Federation ${federation}</span>
          <span id="reach" data-live class="badge ${tone}">Coordinator ${reach}</span>
        </div>
        <form id="pausing" data-live method="post" action="${paused ? "resume" : "pause"}">
          <button id="pause">${paused ? "Resume" : "Pause"}</button>
        </form>
      </header>
      <nav>${links}</nav>
      <div aria-live="polite">
        <p id="away" class="notice bad" hidden>
          The agent is not answering, so this page may be out of date. It keeps trying.
        </p>
        <p id="signed-out" class="notice bad" hidden>
          You are signed out. Open the link that ${code("veilsum site page")} prints.
        </p>
        ${live("banners", banners)}
      </div>
      ${content}
    </main>
    ${new Html(`<script>${SCRIPT}</script>`)}`;
  const waiting = counts.requests ? `(${counts.requests}) ` : "";
  return wholePage(`${waiting}${TABS[tab]} · ${site} · veilsum`, styleElement(STYLE), body);
}
