import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { resultOf, type Client, type StudyDocument } from "../../clients/typescript/client.js";
import { BadInput, messageOf, Refused } from "../../services/base/errors.js";
import { prepareStudy, type PreparedStudy } from "../../services/study/prepare.js";
import { parseStudy } from "../../services/study/schema.js";
import { budgetTable } from "../budget-table.js";
import { writeOut } from "../files.js";
import { print, say } from "../output.js";
import { printResult } from "../result.js";
import { writeExports, type Exports } from "../exports.js";
import { progressPrinter } from "../progress.js";
import { reviewFiles } from "../simulate-files.js";
import { inspectSiteFiles, type SiteFiles } from "../site-files.js";
import { readStudyFile } from "../study-file.js";
import { untilStopped } from "../until-stopped.js";
import { FIRST_STUDY, generateSites } from "./generated.js";
import { LocalFederation } from "./local-federation.js";
import { checkServers, clearServers, type Servers } from "./servers.js";
import { allOf, capFor, siteConfigs, type SiteSettings } from "./stewards.js";

export interface DemoOptions extends Servers, Exports {
  site?: string[];
  person?: string;
  dictionary?: string;
  study?: string;
  json?: boolean;
  serve?: boolean;
  receipt?: string;
}

const COUNT = { method: "count", privacy: { epsilon: 1 } };

interface Script {
  document: StudyDocument;
  prepared: PreparedStudy;
  files: SiteFiles;
  warnings: string[];
}

export async function demo(options: DemoOptions): Promise<void> {
  // The demo's store is its own, whatever a deployment on this machine uses.
  delete process.env.VEILSUM_STORE;
  await checkServers(options);
  const scratch = mkdtempSync(join(tmpdir(), "veilsum-demo-"));
  let federation: LocalFederation | undefined;
  try {
    const script = await readScript(options, scratch);
    const sites = await siteConfigs(script.files, script.prepared);
    const stopped = untilStopped();
    const { transport, store } = options;
    federation = await LocalFederation.create({
      sites,
      transport,
      store,
      pages: options.serve,
      plaintext: transport ? true : undefined,
    });
    const interruption = new AbortController();
    void stopped.then(() => interruption.abort());
    const isWhole = await Promise.race([
      perform(federation, script, options, interruption.signal).then(() => true),
      stopped,
    ]);
    if (!isWhole) throw new Error("the demo was interrupted");
    if (options.serve) await serve(federation, sites, options, stopped);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
    await federation?.stop();
    if (federation)
      await clearServers(options, federation.folder.config.federation).catch((error: unknown) =>
        say(`Could not clean up: ${messageOf(error)}`),
      );
  }
}

async function readScript(options: DemoOptions, scratch: string): Promise<Script> {
  const { site, study, person, dictionary } = options;
  if (!site && (person ?? dictionary) !== undefined)
    throw new BadInput("--person and --dictionary go with --site");
  const document = study === undefined ? (site ? COUNT : FIRST_STUDY) : await readStudyFile(study);
  const parsed = parseStudy(document);
  // A federation that stays up may be asked about any column.
  const how = { person, dictionary, study: options.serve ? undefined : document };
  const files = site ? await inspectSiteFiles(site, how) : generateSites(scratch);
  const warnings = site ? reviewFiles(parsed, files, options) : [];
  if (!site)
    say("This demo runs on generated data: four hospitals, and patients who do not exist.");
  const facts = files.sites.map(({ name }) => ({ name, notCollected: [] }));
  return { document, files, warnings, prepared: prepareStudy(parsed, files.dictionary, facts) };
}

async function perform(
  federation: LocalFederation,
  script: Script,
  options: DemoOptions,
  signal: AbortSignal,
): Promise<void> {
  const { client, sites } = federation;
  say(`Starting a coordinator and ${sites.length} agents on loopback, each in its own process.`);
  await federation.start();
  const { id, question } = await client.submit(script.document);
  say(`Study ${id}: ${question}`);
  const result = resultOf(await client.wait(id, { onProgress: progressPrinter(), signal }));
  say("");
  printResult({ ...result, warnings: [...result.warnings, ...script.warnings] }, options.json);
  writeExports(result, options);
  if (options.receipt) await writeOut(options.receipt, JSON.stringify(await client.receipt(id)));
  say(["", ...budgetTable(await client.budgets()), ""].join("\n"));
  await askTooMuch(client, script);
}

async function askTooMuch(client: Client, { document, prepared }: Script): Promise<void> {
  say("Now one study too many: the same question, for a site's whole budget.");
  try {
    const { id } = await client.submit({
      ...document,
      privacy: allOf(capFor(prepared), prepared),
      fresh: true,
    });
    await client.cancel(id);
    say("It would have fitted, since the first study spent nothing.");
  } catch (error) {
    if (!(error instanceof Refused || error instanceof BadInput)) throw error;
    say(`Refused: ${error.message}`);
  }
}

async function serve(
  federation: LocalFederation,
  configs: Record<string, SiteSettings>,
  { json }: DemoOptions,
  stopped: Promise<void>,
): Promise<void> {
  const { url, token } = federation;
  const tell = json ? say : print;
  const [asked] = federation.sites as [string];
  const { policy, datasets } = configs[asked]!;
  federation.configure(asked, { datasets, policy: { ...policy, approval: "manual" } });
  await federation.until(`the new policy of ${asked}`, async () =>
    (await federation.client.sites()).some(({ approves }) => approves),
  );
  tell(`\nFrom now on, each study waits until you approve it as the steward of ${asked}.`);
  tell(`Console: ${url}/#token=${token}`);
  tell(`Or: export VEILSUM_URL=${url} VEILSUM_TOKEN=${token}`);
  for (const site of federation.sites) tell(`Steward of ${site}: ${federation.pageLink(site)}`);
  tell(
    `The sites' folders are in ${join(federation.dir, "sites")}. Ctrl-C ends the demo and removes them.`,
  );
  await stopped;
}
