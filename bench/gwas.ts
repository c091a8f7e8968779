// 100,000 variants and 20,000 people at four sites, beside PLINK on the pooled file. It runs the
// built command (`npm run build`), and reads Linux's /proc. Name kinds of trust to run others.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { COORDINATOR, LocalFederation } from "../cli/demo/local-federation.js";
import { siteConfigs } from "../cli/demo/stewards.js";
import { inspectSiteFiles } from "../cli/site-files.js";
import { readStudyFile } from "../cli/study-file.js";
import { prepareStudy } from "../services/study/prepare.js";
import { parseStudy } from "../services/study/schema.js";
import { MAIN } from "../test/support/command.js";
import { scratchFolder } from "../test/support/scratch.js";
import { writeNullSites } from "./support/genotypes.js";
import { startTable } from "./support/table.js";
import { stopwatch, type Timing } from "./support/timing.js";

const TICKS_A_SECOND = 100;
const TRUSTS = process.argv.length > 2 ? process.argv.slice(2) : ["distributed", "curator"];
const STUDY = { method: "gwas", test: "allelic", variants: "pooled.bim", privacy: { epsilon: 1 } };

/** A process's own processor time, or that of its children that have ended. */
function procSeconds(pid: number | "self", whose: "own" | "children"): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]!.split(" ");
  const at = whose === "own" ? 11 : 13;
  return (Number(fields[at]) + Number(fields[at + 1])) / TICKS_A_SECOND;
}

function peakMegabytes(pid: number): number {
  const [, peak] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))!;
  return Math.round((Number(peak) * 1024) / 1e6);
}

async function command(program: string, ...args: string[]): Promise<Timing> {
  const [read, before] = [stopwatch(), procSeconds("self", "children")];
  await promisify(execFile)(program, args, { maxBuffer: 2 ** 28 });
  return { seconds: read().seconds, cpu: procSeconds("self", "children") - before };
}

async function startFederation(paths: string[], study: object): Promise<LocalFederation> {
  const files = await inspectSiteFiles(paths, { study: STUDY });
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
    parts: [each[0]!, Math.max(...each.slice(1)), Math.max(...agents.map(peakMegabytes))],
  };
}

const [folder, remove] = scratchFolder();
let federation: LocalFederation | undefined;
try {
  const paths = writeNullSites(folder, 100_000, 4, 5000);
  const [pooled, studyPath] = [`${folder}/pooled`, `${folder}/study.json`];
  writeFileSync(studyPath, JSON.stringify(STUDY));
  const plink = await command(
    ...["plink1.9", "--threads", "1", "--memory", "2000"],
    ...["--bfile", pooled, "--assoc", "--out", pooled],
  );
  const row = startTable("The allelic test", [
    ...["Run", "Seconds", "Times PLINK's (target: at most 5)", "Processor seconds, in all"],
    ...["The coordinator's", "The busiest agent's", "Largest agent, MB (target: under 500)"],
  ]);
  const report = (name: string, { seconds, cpu }: Timing, parts: number[] = []): void =>
    row(name, seconds, seconds / plink.seconds, cpu, ...[0, 1, 2].map((at) => parts[at] ?? ""));
  report("plink1.9 --assoc", plink);
  const simulate = ["simulate", studyPath, "--json", "--site", ...paths];
  report("veilsum simulate", await command(process.execPath, MAIN, ...simulate));

  const study = await readStudyFile(studyPath);
  federation = await startFederation(paths, study);
  await federation.start();
  for (const [at, trust] of [TRUSTS[0], ...TRUSTS].entries()) {
    const { timing, parts } = await overAgents(federation, { ...study, trust });
    report(`Four agents, ${trust}, ${at === 0 ? "their first study" : "warm"}`, timing, parts);
  }
} finally {
  await federation?.stop();
  remove();
}
