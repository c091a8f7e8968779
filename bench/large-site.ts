// `npm run bench -- large-site [MILLIONS...]`: one site's work on a large CSV file. Each figure
// comes from a process of its own, so that it starts cold and its peak memory is its own.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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
  const { DuckDBInstance } = await import("@duckdb/node-api");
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

/** The mean blood pressure, by sex, after a first heart attack. */
async function cohort(file: string): Promise<void> {
  const dictionary = dictionarySchema.parse({
    person: "id",
    columns: {
      sex: { ...columns.sex, scope: "person" },
      date: { type: "date" },
      dx: { type: "category" },
      sbp: { type: "number" },
    },
  });
  const tables = Object.keys(TABLES).map((name) => ({ file: `${file}.${name}.csv` }));
  const site = await openSource({ tables }, dictionary, ".");
  const parsed = parseStudy({
    method: "mean",
    where: 'any(dx in ["I21", "I22"])',
    column: 'mean(sbp, date >= lowest(date, dx in ["I21", "I22"]))',
    by: "sex",
    privacy: { epsilon: 1 },
  });
  await simulate(parsed, dictionary, [{ name: "large", ...site }]);
  await site.close();
}

const DAY = "date '2015-01-01' + (3650 * random())::int as date";
/** Each table's rows a person, ten in all, and its columns. */
const TABLES: Record<string, [number, string]> = {
  people: [1, "if(random() < 0.5, 'F', 'M') as sex"],
  diagnoses: [3, `${DAY}, 'I' || (10 + 40 * random())::int as dx`],
  pressures: [6, `${DAY}, round(100 + 60 * random(), 1) as sbp`],
};

const JOBS: Record<string, (file: string) => Promise<void>> = {
  "DuckDB's avg": (file) => sql(`select avg(cost) from '${file}'`),
  mean: (file) => study(file, mean),
  "mean, two rows a person": (file) => study(file, mean, "id"),
  "logistic model": (file) => study(file, logistic),
  "cohort from three tables": cohort,
};

interface Measured extends Timing {
  megabytes: number;
}

async function measure(job: string, file: string): Promise<Measured> {
  if (job.startsWith("DuckDB")) await import("@duckdb/node-api");
  const timing = await timed(() => JOBS[job]!(file));
  return { ...timing, megabytes: Math.round(process.resourceUsage().maxRSS / 1000) };
}

function measureApart(job: string, file: string): Measured {
  const args = [...process.execArgv, import.meta.filename, "--job", job, file];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

async function generate(file: string, rows: number): Promise<void> {
  const people = Math.round(rows / 10);
  for (const [name, [each, others]] of Object.entries(TABLES)) {
    await sql(`copy (select i % ${people} as id, ${others} from range(${each * people}) t(i))
      to '${file}.${name}.csv'`);
  }
  await sql(`copy (select i // 2 as id, round(exp(5 * random()), 2) as cost,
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
    "Peak MB (target: under 1000; the cohort, 1500)",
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
