// 100,000 variants and 20,000 people at four sites, beside PLINK on the pooled file. It runs the
// built command (`npm run build`), and reads Linux's /proc. `npm run bench -- gwas [PATTERN]`
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { COORDINATOR, LocalFederation } from "../cli/demo/local-federation.js";
import { siteConfigs } from "../cli/demo/stewards.js";
import { inspectSiteFiles } from "../cli/site-files.js";
import { readStudyFile } from "../cli/study-file.js";
import { prepareStudy } from "../services/study/prepare.js";
import { parseStudy } from "../services/study/schema.js";
import { MAIN } from "../test/support/command.js";
import { scratchFolder } from "../test/support/scratch.js";
import { COVARIATES, writeNullSites } from "./support/genotypes.js";
import { peakMegabytes, procSeconds } from "./support/proc.js";
import { startTable } from "./support/table.js";
import { stopwatch, type Timing } from "./support/timing.js";

const WANTED = new RegExp(process.argv[2] ?? "");
const STUDY = { method: "gwas", variants: "pooled.bim", privacy: { epsilon: 1 } };
/** PLINK fits a model at each variant, so its time on one in so many is scaled up. */
const THINNING = 20;
const SCANS = {
  allelic: { fields: { test: "allelic" }, flags: ["--assoc"], times: 1 },
  score: { fields: {}, flags: ["--assoc"], times: 1 },
  adjusted: {
    fields: { covariates: ["site", ...COVARIATES] },
    flags: ["--logistic", "hide-covar", "--thin-count", `${100_000 / THINNING}`],
    times: THINNING,
  },
};

async function command(program: string, ...args: string[]): Promise<Timing> {
  const [read, before] = [stopwatch(), procSeconds("self", "children")];
  await promisify(execFile)(program, args, { maxBuffer: 2 ** 28 });
  return { seconds: read().seconds, cpu: procSeconds("self", "children") - before };
}

async function middleOfThree<Run extends { timing: Timing }>(
  run: () => Promise<Run>,
): Promise<Run> {
  const runs = [await run(), await run(), await run()];
  return runs.sort((a, b) => a.timing.seconds - b.timing.seconds)[1];
}

async function startFederation(paths: string[], study: object): Promise<LocalFederation> {
  const files = await inspectSiteFiles(paths);
  const facts = files.sites.map(({ name }) => ({ name, notCollected: [] }));
  // The stewards' caps follow from the study that they are shown, and must fit all that run here.
  const dear = parseStudy({ ...study, privacy: { epsilon: 100 } });
  const sites = await siteConfigs(files, prepareStudy(dear, files.dictionary, facts));
  return LocalFederation.create({ sites });
}

/** From submitting the study to holding its parsed result. */
async function overAgents(federation: LocalFederation, study: Record<string, unknown>) {
  const pidOf = (name: string): number => federation.children.get(name)!.process.pid!;
  const agents = federation.sites.map(pidOf);
  const spent = (): number[] => [pidOf(COORDINATOR), ...agents].map((id) => procSeconds(id, "own"));
  const [before, read] = [spent(), stopwatch()];
  await federation.client.run({ ...study, fresh: true });
  const { seconds, cpu } = read();
  const each = spent().map((after, at) => after - before[at]!);
  return {
    timing: { seconds, cpu: each.reduce((sum, one) => sum + one, cpu) },
    parts: [
      each[0]!,
      Math.max(...each.slice(1)),
      Math.max(...agents.map((id) => peakMegabytes(id))),
    ],
  };
}

const [folder, remove] = scratchFolder();
let federation: LocalFederation | undefined;
try {
  const paths = writeNullSites(folder, 100_000, 4, 5000);
  const [pooled, studyPath] = [`${folder}/pooled`, `${folder}/study.json`];
  for (const [name, { fields, flags, times }] of Object.entries(SCANS)) {
    if (!WANTED.test(name)) continue;
    writeFileSync(studyPath, JSON.stringify({ ...STUDY, ...fields }));
    const runPlink = async () => ({
      timing: await command(
        ...["plink1.9", "--memory", "2000", "--bfile", pooled, "--out", pooled],
        ...[...flags, ...(times > 1 ? ["--covar", `${pooled}.tsv`] : [])],
      ),
    });
    const { seconds, cpu } = (await (times > 1 ? runPlink() : middleOfThree(runPlink))).timing;
    const plink = { seconds: seconds * times, cpu: cpu * times };
    const row = startTable(`The ${name} scan`, [
      ...["Run", "Seconds", "Times PLINK's", "Processor seconds, in all"],
      ...["The coordinator's", "The busiest agent's", "Largest agent, MB"],
    ]);
    const report = (run: string, timing: Timing, parts: number[] = []): void =>
      row(
        run,
        timing.seconds,
        timing.seconds / plink.seconds,
        timing.cpu,
        ...[0, 1, 2].map((at) => parts[at] ?? ""),
      );
    report(`plink1.9 ${flags[0]}`, plink);
    const simulate = ["simulate", studyPath, "--json", "--site", ...paths];
    report("veilsum simulate", await command(process.execPath, MAIN, ...simulate));

    const study = await readStudyFile(studyPath);
    federation = await startFederation(paths, study);
    await federation.start();
    const first = await overAgents(federation, study);
    report("Four agents, their first study", first.timing, first.parts);
    const warm = await middleOfThree(() => overAgents(federation!, study));
    report("Four agents, warm", warm.timing, warm.parts);
    await federation.stop();
    federation = undefined;
  }
} finally {
  await federation?.stop();
  remove();
}
