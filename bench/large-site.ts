// `npm run bench -- large-site [MILLIONS...]`: one site's work on a large CSV file. Each figure
// comes from a process of its own, so that it starts cold and its peak memory is its own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { dictionarySchema } from "../services/data/dictionary.js";
import { simulate } from "../services/simulation/simulate.js";
import { parseStudy } from "../services/study/schema.js";
import { openSource } from "../site-agent/data/source.js";
import { startTable } from "./support/table.js";
import { timed, type Timing } from "./support/timing.js";

const columns = {
  cost: { type: "number" },
  age: { type: "number", range: [20, 80] },
  sex: { type: "category", levels: ["F", "M"] },
  died: { type: "number", levels: [0, 1] },
};
const mean = { method: "mean", column: "cost" };
const logistic = { method: "regression", family: "binomial", formula: "died ~ age + sex" };

async function sql(text: string): Promise<void> {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(text);
}

async function study(file: string, fields: object, person?: string): Promise<void> {
  const dictionary = dictionarySchema.parse({ person, columns });
  const site = await openSource({ file }, dictionary, ".");
  const parsed = parseStudy({ ...fields, privacy: { epsilon: 1 } });
  await simulate(parsed, dictionary, [{ name: "large", ...site }]);
  await site.close();
}

const JOBS: Record<string, (file: string) => Promise<void>> = {
  "DuckDB's avg": (file) => sql(`select avg(cost) from '${file}'`),
  mean: (file) => study(file, mean),
  "mean, two rows a person": (file) => study(file, mean, "id"),
  "logistic model": (file) => study(file, logistic),
};

interface Measured extends Timing {
  megabytes: number;
}

async function measure(job: string, file: string): Promise<Measured> {
  const timing = await timed(() => JOBS[job]!(file));
  return { ...timing, megabytes: Math.round(process.resourceUsage().maxRSS / 1000) };
}

function measureApart(job: string, file: string): Measured {
  const args = [...process.execArgv, import.meta.filename, "--job", job, file];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

function generate(file: string, rows: number): Promise<void> {
  return sql(`copy (select i // 2 as id, round(exp(5 * random()), 2) as cost,
    (20 + 60 * random())::int as age, if(i // 2 % 2 = 0, 'F', 'M') as sex,
    (random() < 0.3)::int as died from range(${rows}) t(i)) to '${file}'`);
}

async function compare(millions: number[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "veilsum-bench-"));
  const file = join(folder, "site.csv");
  const titles = [
    "Million rows",
    "Job",
    "Seconds",
    "× DuckDB (the mean's target: at most 3)",
    "CPU seconds",
    "Peak MB (target: under 1000)",
  ];
  const row = startTable("One site, from a CSV file to a result", titles);
  try {
    for (const size of millions) {
      await generate(file, Math.round(size * 1e6));
      let plain: number | undefined;
      for (const job of Object.keys(JOBS)) {
        const { seconds, cpu, megabytes } = measureApart(job, file);
        row(size, job, seconds, seconds / (plain ??= seconds), cpu, megabytes);
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const args = process.argv.slice(2);
if (args[0] === "--job") console.log(JSON.stringify(await measure(args[1]!, args[2]!)));
else await compare(args.length > 0 ? args.map(Number) : [1, 10]);
