// 100,000 variants and 20,000 people at four sites, beside PLINK on the pooled file. It runs the
// built command (`npm run build`), and reads memory from Linux's /proc. Name commands to run fewer.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { MAIN } from "../test/support/command.js";
import { scratchFolder } from "../test/support/scratch.js";
import { writeNullSites } from "./support/genotypes.js";
import { startTable } from "./support/table.js";

const TICKS_A_SECOND = 100;
const commands = process.argv.length > 2 ? process.argv.slice(2) : ["simulate", "demo"];

/** Empty once the process has ended. */
function procFile(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}

function family(pid: string): string[] {
  const children = procFile(`${pid}/task/${pid}/children`).split(" ").filter(Boolean);
  return [pid, ...children.flatMap(family)];
}

/** The processor time of all the descendants that have ended. */
function childSeconds(): number {
  const fields = procFile("self/stat").split(") ")[1]!.split(" ");
  return (Number(fields[13]) + Number(fields[14])) / TICKS_A_SECOND;
}

async function measure(program: string, args: string[]) {
  const [start, before] = [performance.now(), childSeconds()];
  const child = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  let agentMegabytes = 0;
  const watch = setInterval(() => {
    for (const pid of family(`${child.pid}`)) {
      if (!procFile(`${pid}/cmdline`).includes("\0agent\0")) continue;
      const [, peak = 0] = /VmHWM:\s*(\d+)/.exec(procFile(`${pid}/status`)) ?? [];
      agentMegabytes = Math.max(agentMegabytes, Math.round((Number(peak) * 1024) / 1e6));
    }
  }, 50);
  const [code] = await once(child, "close").finally(() => clearInterval(watch));
  if (code !== 0) throw new Error(`${args.join(" ")} failed: ${errors}`);
  return {
    seconds: (performance.now() - start) / 1000,
    cpu: childSeconds() - before,
    agentMegabytes,
  };
}

const [folder, remove] = scratchFolder();
try {
  const sites = writeNullSites(folder, 100_000, 4, 5000).flatMap((path) => ["--site", path]);
  const pooled = `${folder}/pooled`;
  const plink = await measure("plink1.9", [
    "--threads",
    "1",
    "--memory",
    "2000",
    "--bfile",
    pooled,
    "--assoc",
    "--out",
    pooled,
  ]);
  const row = startTable("The allelic test, from the command's start to its end", [
    ...["Command", "Seconds", "Times PLINK's", "Processor seconds", "Largest agent, MB"],
  ]);
  row("plink1.9 --assoc", plink.seconds, 1, plink.cpu, "");
  for (const command of commands) {
    for (const trust of command === "demo"
      ? ["distributed", "curator", "local"]
      : ["distributed"]) {
      const study = `${folder}/study.json`;
      const fields = {
        method: "gwas",
        test: "allelic",
        variants: "pooled.bim",
        trust,
        privacy: { epsilon: 1 },
      };
      writeFileSync(study, JSON.stringify(fields));
      const named = command === "demo" ? ["--study", study] : [study];
      const { seconds, cpu, agentMegabytes } = await measure(process.execPath, [
        MAIN,
        command,
        ...named,
        ...sites,
        "--json",
      ]);
      row(
        `veilsum ${command}, ${trust}`,
        seconds,
        seconds / plink.seconds,
        cpu,
        agentMegabytes || "",
      );
    }
  }
} finally {
  remove();
}
