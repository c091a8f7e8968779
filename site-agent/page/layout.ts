import type { Membership } from "../../services/protocol/identity/invitation.js";
import {
  card,
  code,
  html,
  notice,
  paragraph,
  styleElement,
  wholePage,
  type Content,
  type Html,
} from "../../services/present/html.js";
import { STYLESHEET } from "../../services/present/stylesheet.js";
import { DOUBTS } from "../plain-words.js";
import type { Steward } from "../steward.js";

const TABS = { requests: "Requests", ledger: "Ledger", manifest: "Manifest", check: "Data check" };
export type Tab = keyof typeof TABS;

export const STYLE = `${STYLESHEET}
main { max-width: 64rem; }
header.actions { flex-wrap: nowrap; justify-content: space-between; margin-bottom: 0.5rem; }
header h1 { margin: 0; }
nav { display: flex; flex-wrap: wrap; gap: 0 clamp(0.8rem, 4vw, 1.5rem); margin-bottom: 1.25rem; border-bottom: 1px solid var(--line); }
nav a { padding: 0.6rem 0; border-bottom: 2px solid transparent; color: var(--quiet); text-decoration: none; }
nav a[aria-current="page"] { border-color: var(--accent); color: var(--ink); font-weight: 600; }
td.text:last-child code, dd code { overflow-wrap: anywhere; }
time { white-space: nowrap; }
meter { display: block; width: min(100%, 20rem); }
h3 { margin-top: 1.1rem; }
.question { margin-left: 0.1rem; padding-left: 0.75rem; border-left: 3px solid var(--accent); font-weight: 600; }
.decision { justify-content: space-between; gap: 0.75rem 2rem; padding-top: 1rem; border-top: 1px solid var(--line); }
.grow { flex: 1 1 10rem; min-width: 0; }
.decision .grow { max-width: 34rem; }
.decision form.grow { flex-basis: 22rem; }
td form { margin-top: 0.4rem; }
`;

/** Text in which commands stand between backticks. */
export const withCommands = (text: string): Content =>
  text.split("`").map((part, at) => (at % 2 ? code(part) : part));

export const moment = (iso: string): Html =>
  html`<time datetime="${iso}">${iso.slice(0, 16).replace("T", " ")} UTC</time>`;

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

export function framed(
  { site, federation }: Membership,
  steward: Steward,
  tab: Tab,
  content: Content,
): string {
  const { paused, doubt } = steward.ledger(0);
  const counts: Record<string, number> = {
    requests: steward.pending().length,
    manifest: steward.manifests().proposed ? 1 : 0,
  };
  const links = Object.entries(TABS).map(([name, title]) => {
    const count = !!counts[name] && html` <span class="badge warn">${counts[name]}</span>`;
    return html`<a href="${name}" aria-current="${name === tab ? "page" : "false"}"
      >${title}${count}</a
    >`;
  });
  const body = html`<main>
    <header class="actions">
      <div>
        <h1>Site ${site}</h1>
        <span class="quiet">Federation ${federation}</span>
      </div>
      <form method="post" action="${paused ? "resume" : "pause"}">
        <button>${paused ? "Resume" : "Pause"}</button>
      </form>
    </header>
    <nav>${links}</nav>
    ${doubt && notice("bad", withCommands(DOUBTS[doubt]))}
    ${paused && !doubt && notice("warn", "The site is paused. It answers nothing until you resume.")}
    ${content}
  </main>`;
  const waiting = counts.requests ? `(${counts.requests}) ` : "";
  return wholePage(`${waiting}${TABS[tab]} · ${site} · veilsum`, styleElement(STYLE), body);
}
