import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { Columns } from "../../services/data/columns.js";
import { dictionarySchema } from "../../services/data/dictionary.js";
import { simulate } from "../../services/simulation/simulate.js";
import { prepareStudy } from "../../services/study/prepare.js";
import { parseStudy } from "../../services/study/schema.js";
import { checkSource } from "../../site-agent/data/check.js";
import { openSource, sourceSchema } from "../../site-agent/data/source.js";
import { dataOf } from "../support/neighbours.js";
import { query, startPostgres } from "../support/postgres.js";
import { fileSaver, readPinned } from "../support/site-files.js";

const { save } = fileSaver();
const number = { type: "number" };
const dictionary = dictionarySchema.parse({
  person: "id",
  order: "visit",
  columns: {
    visit: number,
    x: number,
    dx: { type: "category" },
    seen: { type: "date" },
    age: { ...number, scope: "person" },
  },
});
const rows = [
  { id: "a", visit: 2, x: 5, dx: "I21" },
  { id: "b", age: 70 },
  { id: "a", visit: 3, x: null, dx: "E11", age: 50 },
  { id: "c", visit: 1, x: 9, dx: "J45", age: 30 },
  { id: "a", visit: 1, x: 8, dx: "E11" },
  { id: "c", visit: 1, x: 2, dx: "C50", age: 31 },
  { id: "a", visit: null, x: 2, age: 50 },
  { id: null, visit: 0, x: 100, dx: "I21" },
];

async function valuesOf(text, reduce = "mean", from = rows) {
  const values = [new Columns(dictionary).number(text)];
  const frame = await dataOf(from, dictionary).select({
    values,
    keepMissing: true,
    groups: [],
    reduce,
  });
  return [...frame.values[0]];
}

describe("a function over a person's rows", () => {
  it.each([
    ["first(x)", [8, NaN, 2]],
    ["last(x)", [5, NaN, 9]],
    ["first(x, x < 5)", [2, NaN, 2]],
    ["last(visit, true, x)", [1, NaN, 1]],
    ['first(dx) == "C50"', [0, NaN, 1]],
    ['any(dx in ["I21", "I22"])', [1, 0, 0]],
    ["all(x > 2, visit > 0)", [1, 1, 0]],
    ["count()", [4, 1, 2]],
    ["count(dx)", [3, 0, 2]],
    ['count(dx == "E11")', [2, 0, 0]],
    ["sum(x)", [15, 0, 11]],
    ["mean(x)", [5, NaN, 5.5]],
    ['lowest(visit, dx == "E11")', [1, NaN, NaN]],
    ['highest(x, visit >= lowest(visit, dx == "I21"))', [5, NaN, NaN]],
    ["age", [50, 70, NaN]],
  ])("%s, in whatever order the rows stand", async (text, expected) => {
    expect(await valuesOf(text)).toEqual(expected);
    expect((await valuesOf(text, "mean", rows.toReversed())).toSorted()).toEqual(
      expected.toSorted(),
    );
  });

  it("counts once for a person, unless it stands beside a row's own value", async () => {
    expect(await valuesOf("age + count()", "sum")).toEqual([54, 71, NaN]);
    expect(await valuesOf("x - lowest(x)", "sum")).toEqual([9, NaN, 7]);
  });

  it("needs a newer agent, as does a column of the person's", () => {
    const since = (text) => {
      const columns = new Columns(dictionary);
      columns.number(text);
      return columns.since;
    };
    expect(["x + 1", "sum(x)", "age"].map(since)).toEqual([1, 2, 2]);
  });

  it.each([
    [{ person: undefined }, "sum(x)", /^derive.y: sum reads a person's rows/],
    [{ order: undefined }, "first(x)", /^derive.y: first needs an order/],
    [{}, "max(x)", /over a person's rows, write highest/],
    [{}, "any(x)", /is a number, not a condition/],
    [
      {},
      "seen > 44259",
      /^derive.y: 44259 looks like an Excel serial date; write it as "2021-03-04"/,
    ],
    [{ derived: { z: "x +" } }, "z + 1", /^the dictionary's derived.z: in "x \+"/],
    [{}, Array(65).fill("sum(x)").join(" + "), /64 of them functions/],
  ])("is refused with its field and cause (%#)", (change, y, message) => {
    expect(() => new Columns({ ...dictionary, ...change }, { derive: { y } })).toThrow(message);
  });
});

it("a fault in an expression names its field", () => {
  const prepare = (fields) => () =>
    prepareStudy(
      parseStudy({ method: "mean", column: "x", ...fields, privacy: { epsilon: 1 } }),
      dictionary,
      [],
    );
  expect(prepare({ where: "x >" })).toThrow(/^where: in "x >"/);
  expect(prepare({ column: "log(dx)" })).toThrow(/^column: "dx" is a category/);
});

async function estimatesOf(study, source, within) {
  const site = await openSource(source, within, ".");
  const exact = parseStudy({ ...study, bounds: [0, 200], privacy: { rho: 1e7 } });
  const { estimates } = await simulate(exact, within, [{ name: "a", ...site }], {
    seed: 1,
  }).finally(site.close);
  return estimates.map(({ estimate }) => Math.round(estimate));
}

it("a REDCap export gives a mean by sex, though no row has both", async () => {
  const records = Array.from(
    { length: 40 },
    (_, id) => `${id},,${"FM"[id % 2]},\n${id},vitals,,${110 + 10 * (id % 2)}\n${id},vitals,,130\n`,
  );
  const file = save(`record_id,redcap_repeat_instrument,sex,sbp\n${records.join("")}`);
  const { dictionary, sites } = await inspectSiteFiles([file], { person: "record_id" });
  expect(
    await estimatesOf({ method: "mean", column: "sbp", by: "sex" }, sites[0].source, dictionary),
  ).toEqual([120, 125]);
});

it("several files are inspected and refused one by one", async () => {
  const tables = [{ file: save("id,age\n1,50\n2,60\n") }, { file: save("id,x\n1,5\n1,6\n") }];
  const { dictionary, sites } = await inspectSiteFiles(
    [save(JSON.stringify({ tables }), "tables.json")],
    { person: "id" },
  );
  expect(dictionary.columns.age.scope).toBe("person");
  expect(await readPinned(sites[0].source, dictionary)).toEqual({
    age: [50, 60, null, null],
    x: [null, null, 5, 6],
  });
  await expect(readPinned({ tables: [tables[0]] }, dictionary)).rejects.toThrow(
    /"x": no table has it/,
  );
  const stranger = { file: save("patient,x\n1,5\n", "labs.csv") };
  await expect(readPinned({ tables: [tables[0], stranger] }, dictionary)).rejects.toThrow(
    /labs.csv: "id": unknown column/,
  );
});

describe("on PostgreSQL", () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  afterAll(() => postgres.stop());

  it("the OMOP example in the docs gives what SQL does", async () => {
    await query(
      postgres.url,
      `create schema cdm; set search_path = cdm;
      create table person as select i as person_id, case i % 2 when 0 then 8532 else 8507 end as gender_concept_id from generate_series(1, 300) i;
      create table condition_occurrence as select i as person_id, date '2020-01-01' + (i * k * 37) % 300 as condition_start_date,
        (array['I21', 'E11', 'I22', 'J45', 'C50'])[1 + (i * k) % 5] as condition_source_value from generate_series(1, 250) i, generate_series(1, 2) k;
      create table measurement as select i as person_id, date '2020-01-01' + 50 * k as measurement_date,
        case k % 3 when 0 then 3012888 else 3004249 end as measurement_concept_id,
        (100 + 20 * (i % 2) + (i * k * 7) % 41 + 0.125)::numeric as value_as_number from generate_series(1, 300) i, generate_series(1, 7) k;
      create table death as select i as person_id, date '2020-06-01' as death_date from generate_series(1, 300, 3) i`,
    );
    const { rows: expected } = await query(
      postgres.url,
      `with attack as (select person_id, min(condition_start_date) as day from cdm.condition_occurrence
          where condition_source_value in ('I21', 'I22') group by 1),
        pressure as (select distinct on (person_id) person_id, value_as_number from cdm.measurement join attack using (person_id)
          left join cdm.death using (person_id)
          where measurement_concept_id = 3004249 and measurement_date >= day and (death_date is null or death_date > day + 30)
          order by person_id, measurement_date)
      select round(avg(value_as_number))::int as mean from pressure join cdm.person using (person_id) group by gender_concept_id order by gender_concept_id desc`,
    );
    const page = readFileSync(new URL("../../docs/data.md", import.meta.url), "utf8");
    const blocks = [...page.split("## Several tables")[1].matchAll(/```yaml\n([^`]+)/g)].map(
      ([, text]) => parse(text),
    );
    const [omop, source] = [dictionarySchema.parse(blocks[0]), sourceSchema.parse(blocks[1])];
    vi.stubEnv("OMOP_URL", postgres.url);
    expect(await estimatesOf(blocks[2], source, omop)).toEqual(expected.map(({ mean }) => mean));
    expect((await checkSource(source, omop, ".")).mismatches).toEqual([]);
  });

  it("a number has no locale, and text may be bytes", async () => {
    await query(
      postgres.url,
      `create table typed as select '1.200,50' as cost, 1.104 as a, 1.104::float8 as b, convert_to('Süd', 'UTF8') as ward`,
    );
    const source = {
      postgres: { url: postgres.url, table: "typed" },
      decimal: ",",
      thousands: ".",
    };
    const columns = { cost: number, a: number, b: number, ward: { type: "category" } };
    expect(await readPinned(source, { columns })).toEqual({
      cost: [1200.5],
      a: [1.104],
      b: [1.104],
      ward: ["süd"],
    });
  });
});
