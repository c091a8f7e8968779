// What a steward who has signed in can see and do. Every address here is relative to the home path.
import { BadInput, Refused } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import { html, notice, type Content } from "../../services/present/html.js";
import type { SiteFolder } from "../folder.js";
import type { Steward } from "../steward.js";
import { checkData, checkView } from "./data-check.js";
import { barePage, framed, type Tab } from "./layout.js";
import { ledgerView } from "./ledger.js";
import { manifestView } from "./manifest.js";
import { requestsView } from "./requests.js";

export interface Desk {
  folder: SiteFolder;
  steward: Steward;
  log: Log;
  /** Lets the agent act on a decision at once. */
  onDecision(): void;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: string;
}

const REFRESH_SECONDS = 3;
const NOT_FOUND: Reply = { status: 404, body: barePage("There is no such page.") };

const VIEWS: Record<Tab, (steward: Steward) => Content> = {
  requests: (steward) => requestsView(steward.pending()),
  ledger: ledgerView,
  manifest: (steward) => manifestView(steward.manifests()),
  check: checkView,
};

interface Decision {
  /** Where the steward goes next. */
  tab: Tab;
  done: string;
  take(steward: Steward, field: (name: string) => string): void;
}

const DECISIONS = new Map(
  Object.entries<Decision>({
    approve: {
      tab: "requests",
      done: "The study is approved.",
      take: (steward, field) => steward.approve(field("id")),
    },
    reject: {
      tab: "requests",
      done: "The study is rejected.",
      take: (steward, field) => steward.reject(field("id"), field("reason")),
    },
    stop: {
      tab: "ledger",
      done: "The study is stopped. What it was charged stays charged.",
      take: (steward, field) => steward.reject(field("id")),
    },
    pause: { tab: "requests", done: "", take: (steward) => steward.setPaused(true) },
    resume: {
      tab: "requests",
      done: "The site answers again.",
      take: (steward) => steward.setPaused(false),
    },
    accept: {
      tab: "manifest",
      done: "The manifest is pinned.",
      take: (steward, field) => steward.accept(field("fingerprint")),
    },
  }),
);

const isTab = (name: string): name is Tab => Object.hasOwn(VIEWS, name);

function page({ folder, steward }: Desk, tab: Tab, content: Content, status = 200): Reply {
  return { status, body: framed(folder.membership, steward, tab, content) };
}

export function show(desk: Desk, name: string, parameters: URLSearchParams): Reply {
  const tab = name || "requests";
  if (!isTab(tab)) return NOT_FOUND;
  const done = DECISIONS.get(parameters.get("done") ?? "")?.done;
  const news = !!done && html`<div role="status">${notice("good", done)}</div>`;
  const reply = page(desk, tab, [news, VIEWS[tab](desk.steward)]);
  // Only an empty list reloads itself, so that no button moves under the steward's hand.
  const isIdle = tab === "requests" && desk.steward.pending().length === 0;
  return isIdle ? { ...reply, headers: { refresh: `${REFRESH_SECONDS}; url=requests` } } : reply;
}

export async function decide(desk: Desk, name: string, form: URLSearchParams): Promise<Reply> {
  if (name === "check") return page(desk, "check", [checkView(), await checkData(desk.folder.dir)]);
  const decision = DECISIONS.get(name);
  if (!decision) return NOT_FOUND;
  const { tab } = decision;
  try {
    decision.take(desk.steward, (field) => form.get(field)?.trim() ?? "");
  } catch (error) {
    if (!(error instanceof BadInput || error instanceof Refused)) throw error;
    const fault = html`<div role="alert">${notice("bad", `Not done: ${error.message}.`)}</div>`;
    return page(desk, tab, [fault, VIEWS[tab](desk.steward)], 409);
  }
  desk.onDecision();
  return { status: 303, headers: { location: `${tab}?done=${name}` } };
}
