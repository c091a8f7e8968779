// What a steward who has signed in can see and do. Every address here is relative to the home path.
import { BadInput, Refused } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import { html, notice, type Content } from "../../services/present/html.js";
import type { SiteFolder } from "../folder.js";
import type { AgentState } from "../health/state.js";
import type { Steward } from "../steward.js";
import { checkData, checkView } from "./data-check.js";
import { barePage, framed, withCommands, type Tab } from "./layout.js";
import { ledgerView, studyPage } from "./ledger.js";
import { manifestView } from "./manifest.js";
import { requestsView } from "./requests.js";
import { siteView } from "./site.js";

export interface Desk {
  folder: SiteFolder;
  steward: Steward;
  log: Log;
  state(): AgentState;
  /** Takes up the saved site.yaml and data now. */
  reload(): Promise<void>;
  /** Lets the agent act on a decision at once. */
  onDecision(): void;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: string;
}

const NOT_FOUND: Reply = { status: 404, body: barePage("There is no such page.") };

const VIEWS: Record<Tab, (desk: Desk, opened: number) => Content> = {
  requests: ({ steward }) => requestsView(steward),
  ledger: ({ steward }, opened) => ledgerView(steward, opened),
  site: (desk) => siteView(desk.state()),
  manifest: ({ steward }) => manifestView(steward.manifests()),
  check: checkView,
};

interface Decision {
  /** Where the steward goes next, unless the decision is about one study. */
  tab: Tab;
  done?: string;
  take(steward: Steward, field: (name: string) => string): void;
}

const DECISIONS = new Map(
  Object.entries<Decision>({
    approve: { tab: "requests", take: (steward, field) => steward.approve(field("id")) },
    reject: {
      tab: "requests",
      take: (steward, field) => steward.reject(field("id"), field("reason")),
    },
    stop: { tab: "ledger", take: (steward, field) => steward.reject(field("id")) },
    pause: { tab: "requests", take: (steward) => steward.setPaused(true) },
    resume: { tab: "requests", take: (steward) => steward.setPaused(false) },
    accept: {
      tab: "manifest",
      done: "The manifest is pinned.",
      take: (steward, field) => steward.accept(field("fingerprint")),
    },
  }),
);

const isTab = (name: string): name is Tab => Object.hasOwn(VIEWS, name);
const studyAddress = (id: string): string => `study?id=${encodeURIComponent(id)}`;

function page(desk: Desk, tab: Tab, content: Content, source: string = tab): Reply {
  const { folder, steward } = desk;
  const frame = { membership: folder.membership, steward, state: desk.state(), tab, source };
  return { status: 200, body: framed(frame, content) };
}

export function show(desk: Desk, name: string, parameters: URLSearchParams): Reply {
  const study = name === "study" && desk.steward.study(parameters.get("id") ?? "");
  if (study) return page(desk, "ledger", studyPage(desk.steward, study), studyAddress(study.id));
  const tab = name || "requests";
  if (!isTab(tab)) return NOT_FOUND;
  const done = DECISIONS.get(parameters.get("done") ?? "")?.done;
  const news = done && html`<div role="status">${notice("good", done)}</div>`;
  const opened = Number(parameters.get("opened")) || Date.now();
  return page(desk, tab, [news, VIEWS[tab](desk, opened)], `${tab}?opened=${opened}`);
}

export async function decide(desk: Desk, name: string, form: URLSearchParams): Promise<Reply> {
  if (name === "check") {
    await desk.reload();
    return page(desk, "check", [checkView(), await checkData(desk.folder.dir, desk.state())]);
  }
  const decision = DECISIONS.get(name);
  if (!decision) return NOT_FOUND;
  const { tab, done } = decision;
  const field = (name: string): string => form.get(name)?.trim() ?? "";
  const study = desk.steward.study(field("id"));
  try {
    // A study that is over, as after a second click, needs no decision. Its page says how it ended.
    if (study?.state !== "closed" && study?.state !== "refused") decision.take(desk.steward, field);
  } catch (error) {
    if (!(error instanceof BadInput || error instanceof Refused)) throw error;
    const why = withCommands(`Not done: ${study ? `study ${study.id}: ` : ""}${error.message}.`);
    const fault = html`<div role="alert">${notice("bad", why)}</div>`;
    return { ...page(desk, tab, [fault, VIEWS[tab](desk, Date.now())]), status: 409 };
  }
  desk.onDecision();
  const location = study ? studyAddress(study.id) : done ? `${tab}?done=${name}` : tab;
  return { status: 303, headers: { location } };
}
