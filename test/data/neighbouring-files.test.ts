// Two files that differ in one person, however odd their rows, in every format of table.
// Genotype files have a test of their own, in test/gwas.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { afterAll, beforeAll, expect, it } from "vitest";
import { Columns } from "../../services/data/columns.js";
import { dictionarySchema } from "../../services/data/dictionary.js";
import { siteData } from "../../services/data/select.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";
import { csvLine } from "../../site-agent/data/formats/split.js";
import { openSource, sourceSchema } from "../../site-agent/data/source.js";
import { expectWithinSensitivity } from "../support/neighbours.js";
import { query, startPostgres } from "../support/postgres.js";
import { duckdb, fileSaver } from "../support/site-files.js";
import { workbook } from "../support/workbooks.js";

const { folder, save } = fileSaver();
const NEIGHBOURS = 6;
const HEADER = ["id", "visit", "sex", "dx", "x", "dead"];
const dictionary = dictionarySchema.parse({
  person: "id",
  order: "visit",
  columns: {
    visit: { type: "number" },
    sex: { type: "category", levels: ["F", "M"], scope: "person" },
    dx: { type: "category" },
    x: { type: "number", range: [0, 10] },
    dead: { type: "number", levels: [0, 1] },
  },
});

const rowsOf = (cells) => fc.array(fc.tuple(...cells), { minLength: 1, maxLength: 4 });
const usual = rowsOf([
  fc.integer({ min: 1, max: 3 }),
  fc.constantFrom("F", "F", "F", null),
  fc.constantFrom("042", "42", "I21", "250.10"),
  fc.integer({ min: 0, max: 9 }),
  fc.constantFrom(0, 1),
]);
const oddNumber = fc.constantFrom(null, 0, 1, 1.234, -99, 1e300, 44_259.5);
const oddText = fc.constantFrom(
  null,
  "M",
  "A00",
  "42.0",
  '"',
  'a"b,',
  "1,5",
  "Total",
  "id",
  "--",
  "(3 rows)",
  "é€",
  "\ue000n7",
  "x\ny",
  "z".repeat(300),
);
const odd = rowsOf([oddNumber, oddText, oddText, oddNumber, oddNumber]);

const others = fc
  .sample(usual, 16)
  .flatMap((rows, at) =>
    rows.map(([visit, sex, ...rest]) => [at + 1, visit, sex && "FM"[at % 2], ...rest]),
  );
/** The file without the person, and then files with them: at the top, at the foot, and scattered. */
const tables = [
  others,
  ...fc.sample(fc.tuple(odd, fc.nat(others.length)), NEIGHBOURS).map(([rows, place], at) => {
    const table = [...others];
    rows.forEach((row, step) =>
      table.splice([0, table.length][at] ?? (place + 7 * step) % table.length, 0, [99, ...row]),
    );
    return table;
  }),
];
const isOdd = ([id]) => id === 99;
const texts = (row) => row.map((cell) => `${cell ?? ""}`);

/** A line break, which a text file cannot tell from a record's end, is the one thing left out. */
const oneLine = (row) => texts(row).map((cell) => cell.replace("\n", " "));
const csv = (rows, line = (row) => csvLine(oneLine(row), ",")) =>
  [HEADER, ...rows].map(line).join("");

/** As pandas types a column: by everyone's values, so one person can change it for all. */
function typeOf(rows, at) {
  const cells = rows.map((row) => row[at]);
  if (cells.some((cell) => typeof cell === "string")) return "text";
  return cells.every((cell) => Number.isSafeInteger(cell)) ? "bigint" : "float8";
}

function select(rows, columns = HEADER) {
  const literal = (cell) => (cell === null ? "null" : `'${cell}'`);
  const values = rows.map((row) => `(${row.map(literal)})`);
  const typed = columns.map((name) => `${name}::${typeOf(rows, HEADER.indexOf(name))} as ${name}`);
  return `select ${typed} from (values ${values}) t(${HEADER})`;
}

async function parquet(rows, name, columns) {
  await duckdb(`copy (${select(rows, columns)}) to '${join(folder, name)}'`);
  return join(folder, name);
}

const ODD_CELLS = [
  { format: "0%" },
  { format: "dd/mm/yyyy" },
  { format: "[h]:mm" },
  { format: "000" },
  { formula: "A1", value: undefined },
];

const FORMATS = {
  CSV: (rows) => ({ file: save(csv(rows)) }),
  "CSV that quotes nothing": (rows) => ({ file: save(csv(rows, (row) => `${oneLine(row)}\n`)) }),
  "CSV with line breaks in cells": (rows) => ({
    file: save(
      csv(rows, (row) => `${texts(row).map((cell) => `"${cell.replaceAll('"', '""')}"`)}\r\n`),
    ),
    multiline: true,
  }),
  "gzipped German CSV": (rows, at) => {
    const line = (row) =>
      csvLine(
        oneLine(row.map((cell) => (typeof cell === "number" ? `${cell}`.replace(".", ",") : cell))),
        ";",
      );
    const file = save(gzipSync(iconv.encode(csv(rows, line), "windows-1252")), `${at}.csv.gz`);
    return { file, encoding: "windows-1252", separator: ";", decimal: ",", thousands: "." };
  },
  "fixed widths": (rows) => ({
    file: save(
      csv(
        rows,
        (row) =>
          `${oneLine(row)
            .map((cell) => cell.padEnd(9))
            .join("")}\n`,
      ),
    ),
    widths: HEADER.map(() => 9),
  }),
  workbook: (rows, at) => {
    const typed = (row, line) =>
      row.map((value, column) =>
        column > 0 && typeof value === "number"
          ? { value, ...ODD_CELLS[(line + column) % 6] }
          : value,
      );
    const Data = [
      HEADER,
      ...rows.map((row, line) => (isOdd(row) ? [...typed(row, line), "a remark"] : row)),
    ];
    return { file: save(workbook({ Data }), `${at}.xlsx`) };
  },
  Parquet: async (rows, at) => ({ file: await parquet(rows, `${at}.parquet`) }),
  "a folder of Parquet parts": async (rows, at) => {
    mkdirSync(join(folder, `parts${at}`));
    await parquet(rows.slice(0, 20), `parts${at}/part-0.parquet`);
    await parquet(rows.slice(20), `parts${at}/part-1.parquet`);
    return { file: join(folder, `parts${at}`) };
  },
  PostgreSQL: async (rows, at) => {
    await query(postgres.url, `create table t${at} as ${select(rows)}`);
    return { postgres: { url: postgres.url, table: `t${at}` } };
  },
  "several tables": async (rows, at) => ({
    tables: [
      { file: await parquet(rows, `people${at}.parquet`, ["id", "sex"]) },
      { file: save(csv(rows)), notCollected: ["sex"] },
    ],
  }),
  SPSS: (_, at) => ({ file: join(folder, `${at}.sav`) }),
  Stata: (_, at) => ({ file: join(folder, `${at}.dta`) }),
  SAS: (_, at) => ({ file: join(folder, `${at}.sas7bdat`) }),
};

const derive = {
  index: 'lowest(visit, dx == "042")',
  after: "mean(x, visit >= index)",
  latest: "last(dx)",
};
const ANALYSES = [
  { method: "count", by: "sex", where: 'any(dx in ["I21", "042"])' },
  { method: "mean", column: "after", bounds: [0, 10] },
  { method: "mean", column: "x", perPerson: "last", by: "sex" },
  { method: "quantiles", column: "sum(x) + count(dx)", bounds: [0, 50] },
  { method: "table", columns: ["latest"], levels: { latest: ["042", "42", "I21"] } },
  { method: "regression", formula: "x ~ sex + visit", maxRows: 2 },
  { method: "survival", time: "highest(visit)", event: "any(dead == 1)", times: [1, 2, 3] },
  { method: "subsample", family: "gaussian", formula: "x ~ visit", partitions: 10 },
];

let postgres;
/** What those analyses ask of a site, once of each kind and selection. */
const statistics = new Map();

async function opened(source, within = dictionary) {
  const site = await openSource(sourceSchema.parse(source), within, ".");
  return {
    ...site,
    data: siteData(site.table, { site: "a", dictionary: within, key: new Uint8Array(32) }),
  };
}

beforeAll(async () => {
  postgres = await startPostgres();
  const columns = tables.map((rows) =>
    Object.fromEntries(HEADER.map((name, at) => [name, rows.map((row) => row[at])])),
  );
  save(JSON.stringify(columns), "tables.json");
  const script = `tables <- jsonlite::read_json("tables.json", simplifyVector = TRUE, simplifyDataFrame = FALSE)
    for (at in seq_along(tables)) { d <- as.data.frame(tables[[at]]); name <- function(end) paste0(at - 1, end)
      haven::write_sav(d, name(".sav")); haven::write_dta(d, name(".dta")); suppressWarnings(haven::write_sas(d, name(".sas7bdat"))) }`;
  execFileSync("Rscript", ["-e", script], {
    cwd: folder,
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });

  const site = await opened(FORMATS.CSV(others));
  const observe = (parts) => {
    for (const { statistic } of parts)
      statistics.set(statistic.kind + JSON.stringify(statistic.reads), statistic);
  };
  for (const analysis of ANALYSES) {
    const study = parseStudy({ ...analysis, derive, privacy: { rho: 1000 } });
    await simulate(study, dictionary, [{ name: "a", ...site }], { seed: 1, masks: false, observe });
  }
  await site.close();
});
afterAll(() => postgres?.stop());

/** All that a frame can hold of each person, by their keyed hash. */
async function everyone(data, within, expressions) {
  const columns = new Columns(within, {});
  const frame = await data.select({
    values: expressions.map((text) => columns.number(text)),
    keepMissing: true,
    groups: [],
    reduce: { maxRows: 3 },
  });
  return Array.from(frame.hashes(), (hash, person) => {
    const [start, end] = frame.firstRow.subarray(person);
    return `${hash}: ${frame.values.map((column) => column.subarray(start, end).join()).join(" ")}`;
  });
}

const READ = [
  "x",
  "visit",
  "dead",
  'sex == "F"',
  'dx == "42"',
  'first(dx) == "042"',
  'last(dx) == "I21"',
  "all(x > 2)",
  "count()",
  "sum(x)",
  "mean(x)",
  "lowest(x, dead == 1)",
  "highest(x)",
  "any(dead)",
];

it.each(Object.keys(FORMATS))(
  "one person in %s changes nobody else, and no statistic past its sensitivity",
  async (format) => {
    expect(statistics.size).toBeGreaterThanOrEqual(ANALYSES.length);
    const without = await opened(await FORMATS[format](others, 0));
    const before = await everyone(without.data, dictionary, READ);
    expect(before).toHaveLength(16);
    let seen = 0;
    for (let at = 1; at <= NEIGHBOURS; at++) {
      const { data, close } = await opened(await FORMATS[format](tables[at], at));
      const after = await everyone(data, dictionary, READ);
      expect(after).toEqual(expect.arrayContaining(before));
      expect(after.length).toBeLessThanOrEqual(before.length + 1);
      seen += after.length - before.length;
      for (const statistic of statistics.values())
        await expectWithinSensitivity(statistic, without.data, data);
      await close();
    }
    expect(seen).toBeGreaterThan(0);
    await without.close();
  },
);

it("where a row is a person, nor does the point that pandas adds to a column for one missing value", async () => {
  const byRow = dictionarySchema.parse({
    columns: { ward: { type: "category" }, x: { type: "number" } },
  });
  const read = async (text) => {
    const { data, close } = await opened({ file: save(`ward,x\n${text}`) }, byRow);
    return everyone(data, byRow, ["x", "ward == 1"]).finally(close);
  };
  const before = await read("1,5\n2,6\n1,5\n");
  expect(await read(",\t9\n1.0,5\n2.0,6\n1.0,5\n")).toEqual([expect.any(String), ...before]);
});
