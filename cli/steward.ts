// What the steward's commands do. They work on the site's own ledger, and nothing leaves the machine.
import { BadInput, Refused } from "../services/base/errors.js";
import { formatNumber } from "../services/base/numbers.js";
import { formatRoom } from "../services/privacy/limit.js";
import { CONFIG_FILE, readSiteFile } from "../site-agent/config.js";
import { SiteFolder } from "../site-agent/folder.js";
import { readState } from "../site-agent/health/state.js";
import { stateInWords } from "../site-agent/health/summary.js";
import { isAgentRunning } from "../site-agent/lock.js";
import { pageLink, replaceToken } from "../site-agent/page/token.js";
import { DOUBTS, utc } from "../site-agent/plain-words.js";
import { reconcile as reconcileBooks } from "../site-agent/reconcile.js";
import type { ManifestView, Steward } from "../site-agent/steward.js";
import { oneLine } from "../site-agent/wording.js";
import { limitTable } from "./budget-table.js";
import { print, printJson, printTable, say } from "./output.js";

export interface Options {
  dir: string;
  json?: boolean;
}

const asSteward = <Result>({ dir }: Options, work: (steward: Steward) => Result): Promise<Result> =>
  new SiteFolder(dir).withBooks((_books, steward) => work(steward));

export async function pending(options: Options): Promise<void> {
  const requests = await asSteward(options, (steward) => steward.pending());
  if (options.json) return printJson(requests);
  if (requests.length === 0) say("No study is waiting.");
  for (const { id, words, after, deadline, obstacle } of requests) {
    print(`Study ${id}, open until ${utc(deadline)}`);
    for (const sentence of words) print(`  ${sentence}`);
    if (obstacle) {
      print(`  It cannot be approved now: ${obstacle}.`);
      print(`  veilsum site reject ${id}\n`);
      continue;
    }
    for (const { name, left } of after)
      print(`  Left after it, in the budget of ${name}: ${formatRoom(left)}.`);
    print(`  veilsum site approve ${id}   or   veilsum site reject ${id}\n`);
  }
}

export function status({ dir, json }: Options): void {
  const state = readState(new SiteFolder(dir).dir);
  if (!state) {
    const why = isAgentRunning(dir) ? "the agent is still loading its data" : "no agent is running";
    throw new BadInput(`${why} in ${dir}, so nothing is served`);
  }
  if (json) return printJson(state);
  for (const { text } of state.troubles) print(`Trouble: ${text}\n`);
  for (const { title, entries } of stateInWords(state)) {
    print(title);
    for (const [name, text] of Object.entries(entries)) print(`  ${name}: ${text}`);
  }
}

export async function approve(id: string, options: Options): Promise<void> {
  await asSteward(options, (steward) => steward.approve(id));
  print(`Study ${id} is approved. \`veilsum site ledger\` shows what becomes of it.`);
}

export async function reject(id: string, options: Options & { reason?: string }): Promise<void> {
  await asSteward(options, (steward) => steward.reject(id, options.reason));
  print(`Study ${id} is rejected.`);
}

export async function setPaused(paused: boolean, options: Options): Promise<void> {
  await asSteward(options, (steward) => steward.setPaused(paused));
  print(paused ? "No sum leaves the site until `veilsum site resume`." : "The site answers again.");
}

export async function ledger(options: Options & { limit: number }): Promise<void> {
  const view = await asSteward(options, (steward) => steward.ledger(options.limit));
  if (options.json) return printJson(view);
  if (view.doubt) print(`${DOUBTS[view.doubt]}\n`);
  else if (view.paused) print("The site is paused.\n");
  for (const line of limitTable(view.budgets)) print(line);
  for (const study of view.studies) {
    const { id, received, outcome, reason, title, analyst, dataset, cohorts, trust } = study;
    const [charged, reserved] = [study.charged, study.reserved].map((one) =>
      formatNumber(one.epsilon),
    );
    const lines = [
      title && `The analyst calls it ${JSON.stringify(title)}.`,
      ...study.questions.map((question) => `- ${question}`),
      `Asked by ${analyst}${study.signed ? "" : " (unsigned)"}, of ${dataset}` +
        `${cohorts ? ` (cohorts ${cohorts.join(", ")})` : ""}${trust ? `, under ${trust} trust` : ""}.`,
      `Charged ε = ${charged}, of a reservation of ${reserved}.`,
    ];
    print(`\nStudy ${id}, ${utc(received)}: ${outcome}${reason ? ` (${oneLine(reason)})` : ""}`);
    for (const line of lines) if (line) print(`  ${oneLine(line)}`);
  }
}

export async function manifest(options: Options): Promise<void> {
  const view = await asSteward(options, (steward) => steward.manifests());
  if (options.json) return printJson(view);
  const { pinned, proposed } = view;
  if (pinned) printManifest("Pinned", pinned);
  if (proposed) {
    printManifest("Proposed", proposed);
    print("Compare the fingerprint with every other steward, and never through the coordinator.");
    print("If all have the same: veilsum site accept FINGERPRINT");
  }
  if (!pinned && !proposed)
    say("No manifest has been proposed yet; start the agent, which fetches it.");
}

function printManifest(title: string, manifest: NonNullable<ManifestView["pinned"]>): void {
  const { fingerprint, colluders, minSites, sitesPerPerson, sites } = manifest;
  print(`${title} manifest ${fingerprint}`);
  print(
    `A sum needs ${minSites} sites, and stays private if up to ${colluders} collude with the coordinator.`,
  );
  print(`A person is taken to be at no more than ${sitesPerPerson} of the sites.`);
  printTable([["site", "key"], ...sites.map(({ name, key }) => [name, key])]);
  print("");
}

export async function accept(fingerprint: string, options: Options): Promise<void> {
  await asSteward(options, (steward) => steward.accept(fingerprint));
  print("The manifest is pinned.");
}

export async function reconcile(options: Options & { override?: string }): Promise<void> {
  const reason = options.override?.trim();
  const result = await new SiteFolder(options.dir).withBooks((books) =>
    reconcileBooks(books, reason),
  );
  if (result.outcome === "spent") throw new Refused(DOUBTS.spent);
  if (result.outcome === "reconciled")
    print(`Reconciled. Studies brought up to date: ${result.added}.`);
  else print("The ledger stands as it is, on your word. The audit log has your reason.");
}

export async function page({ dir, newToken }: Options & { newToken?: boolean }): Promise<void> {
  const { page } = await readSiteFile(new SiteFolder(dir).dir);
  if (!page) {
    throw new BadInput(
      `this site has no page; add "page: { port: 8450 }" to ${CONFIG_FILE} and restart the agent`,
    );
  }
  if (newToken) replaceToken(dir);
  say("Open this on the agent's machine, and keep it to yourself:");
  print(pageLink(dir, page.port));
}
