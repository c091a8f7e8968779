// Exports as hospitals' own tools write them: each gives the right value, or says why not.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { analyse } from "../../index.js";
import { Columns } from "../../services/data/columns.js";
import { isoDays } from "../../services/data/dates.js";
import { dictionarySchema } from "../../services/data/dictionary.js";
import { checkSource, describeMismatch } from "../../site-agent/data/check.js";
import { readDate } from "../../site-agent/data/dates.js";
import { sourceSchema, withSettings } from "../../site-agent/data/schema.js";
import { readSourceFile } from "../../site-agent/data/settings.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { duckdb, fileSaver, readGuessed, readPinned } from "../support/site-files.js";
import { workbook } from "../support/workbooks.js";

const { folder, save } = fileSaver();
const number = { type: "number" };
const date = { type: "date" };
const category = (...levels) => ({ type: "category", ...(levels.length > 0 && { levels }) });

let books = 0;
const book = (sheets, options) => save(workbook(sheets, options), `${books++}.xlsx`);
const column = (cells, options) => book({ Data: [["x"], ...cells.map((cell) => [cell])] }, options);
const lines = (...cells) => save(`n,x\n${cells.map((cell, at) => `r${at},${cell}\n`).join("")}`);
const read = async (file, x, own = {}) =>
  (await readPinned({ file, columns: { x: own } }, { columns: { x } })).x;
const measures = Array.from({ length: 20 }, (_, at) => 60.5 + 1.3 * ((7 * at) % 20)).map((x) =>
  Number(x.toFixed(1)),
);

describe("codes are text", () => {
  const codes = ["042", "42", "250.10", "250.1", "250.0", "250.00"];

  it("under levels, under codes, and where the dictionary lists none", async () => {
    const file = lines(...codes);
    expect(await read(file, category("042", "250.10", "250.0"))).toEqual([
      "042",
      null,
      "250.10",
      null,
      "250.0",
      null,
    ]);
    expect(await read(file, category(42, 250.1))).toEqual([null, "42", null, "250.1", null, null]);
    expect(await read(file, category())).toEqual(codes);
    const source = await readSourceFile(
      save(`file: ${file}\ncolumns: { x: { codes: { 042: hiv, 42: other } } }`, "codes.yaml"),
    );
    const { x } = await readPinned(source, { columns: { x: category("hiv", "other") } });
    expect(x.slice(0, 3)).toEqual(["hiv", "other", null]);
  });

  it("in a drafted dictionary, and in an expression with or without quotes", async () => {
    const { dictionary } = await readGuessed(lines(...codes));
    expect(dictionary.columns.x.levels.toSorted()).toEqual(codes.toSorted());
    const privacy = { rho: 1e6 };
    const count = async (where) => {
      const sites = [{ x: ["042", "42", "42", "250.10", "250.1", "250.1"] }];
      const { estimates } = await analyse({ method: "count", where, privacy }, sites, {
        dictionary: { columns: { x: category() } },
      });
      return Math.round(estimates[0].estimate);
    };
    expect(
      await Promise.all(['x == "042"', "x == 250.10", "x in [042, 250.1]", "x != 42"].map(count)),
    ).toEqual([1, 1, 3, 4]);
    expect(() => new Columns({ columns: { x: number } }).condition('x == "042"')).toThrow(
      /make it a category/,
    );
  });

  it("but 1.0 is the level 1 of a numeric category", async () => {
    expect(await read(lines("1.0", "1", "2.00"), category(1, 2))).toEqual(["1", "1", "2"]);
    expect(await read(lines("1.0", "1"), category("1.0", "2.0"))).toEqual(["1.0", "1.0"]);
  });

  it("and so are 01 and 0.50 their levels, as in the first release, unless both are listed", async () => {
    const file = lines("01", "1", "0.50", ".5", "2.0");
    expect(await read(file, category(0.5, 1, 2))).toEqual(["1", "1", "0.5", "0.5", "2"]);
    const padded = ["01", "01", "0.50", "0.50", "02"];
    expect(await read(file, category("0.50", "01", "02"))).toEqual(padded);
    expect(await read(file, category("01", "1"))).toEqual(["01", "1", null, null, null]);
    const typed = column([{ value: 1, format: "00" }, { value: 0.5, format: "0.00" }, "01"]);
    expect(await read(typed, category(0.5, 1))).toEqual(["1", "0.5", "1"]);
    expect(await read(typed, category("0.50", "01"))).toEqual(["01", "0.50", "01"]);
  });
});

describe("a typed cell has no locale", () => {
  const german = { decimal: ",", thousands: "." };

  it("in a workbook, even in one column with German text", async () => {
    const file = book({
      Data: [
        ["cost", "x"],
        ["1.200,50", 1.104],
        ["2.201,50", "1.104,5"],
      ],
    });
    expect((await readGuessed(file)).values).toEqual({
      cost: [1200.5, 2201.5],
      x: [1.104, 1104.5],
    });
  });

  it("in Parquet, where text may also be bytes", async () => {
    const file = join(folder, "typed.parquet");
    await duckdb(`copy (select '1.200,50' as cost, 1.104::double as a, 1.104::real as b, 0.500::decimal(9, 3) as c,
      encode('Süd') as ward) to '${file}'`);
    const columns = { cost: number, a: number, b: number, c: category(0.5), ward: category() };
    const expected = { cost: [1200.5], a: [1.104], b: [1.104], c: ["0.5"], ward: ["süd"] };
    expect(await readPinned({ file, ...german }, { columns })).toEqual(expected);
    expect((await readGuessed(file)).values).toEqual({ ...expected, c: [0.5] });
  });
});

describe("a workbook", () => {
  const day = isoDays("2021-03-04");

  it.each([
    [{ value: 44_259, format: "yyyymmdd" }, "false", day],
    [{ value: 42_797, format: "yyyy-mm-dd" }, "true", day],
    [{ value: 42_797.5, format: "[$-407]d. mmm yy h:mm" }, "1", day + 0.5],
    [{ iso: "2021-03-04T00:00:00", format: "yyyy-mm-dd" }, "false", day],
  ])("has the date %j where date1904 is %s, in any zone", async (cell, date1904, expected) => {
    vi.stubEnv("TZ", "Pacific/Auckland");
    expect(await read(column([cell], { date1904 }), date).finally(vi.unstubAllEnvs)).toEqual([
      expected,
    ]);
  });

  it("has numbers whose format holds letters, and codes whose format holds their zeros", async () => {
    const cells = [
      { value: 168, format: "0 \\d\\a\\y\\s" },
      { value: 42, format: "000" },
      { value: 7, format: '[Red]0" ml"' },
    ];
    expect(await read(column(cells), number)).toEqual([168, 42, 7]);
    expect(await read(column(cells), category("042", "42"))).toEqual([null, "042", null]);
  });

  it("may have a chart tab, and an id merged over a person's rows", async () => {
    const Data = [
      ["id", "x"],
      [{ value: "a", down: 1 }, 1],
      [null, 2],
      ["b", 3],
      ["c", 4],
    ];
    const { values, notes } = await readGuessed(book({ Chart: "chart", Data }));
    expect(values).toEqual({ id: ["a", "a", "b", "c"], x: [1, 2, 3, 4] });
    expect(notes).toEqual([]);
  });
});

describe("a database's export", () => {
  it.each(
    Object.entries({
      psql: " id |  ward  |  x  \n----+--------+-----\n  1 | St Ann | 1.5\n  2 | North  |    \n(2 rows)\n\n",
      MySQL:
        "+----+--------+------+\n| id | ward   | x    |\n+----+--------+------+\n|  1 | St Ann |  1.5 |\n|  2 | North  | NULL |\n+----+--------+------+\n2 rows in set (0.00 sec)\n",
      "sqlcmd -s,": "id,ward,x\n--,----,-\n1,St Ann,1.5\n2,North,NULL\n\n(2 rows affected)\n",
      sqlcmd:
        "id  ward     x\n--- -------- -----\n  1 St Ann     1.5\n  2 North     NULL\n\n(2 rows affected)\n",
      "SQL*Plus":
        "SQL> select * from t;\n\n id ward         x\n--- -------- -----\n  1 St Ann     1.5\n\n id ward         x\n--- -------- -----\n  2 North\n\n2 rows selected.\n\nSQL> spool off\n",
    }),
  )("from %s loads as it is", async (_, text) => {
    const { values, dictionary, source } = await readGuessed(save(text));
    expect(values).toEqual({ id: [1, 2], ward: ["st ann", "north"], x: [1.5, null] });
    expect((await checkSource(source, dictionary, ".")).mismatches).toEqual([]);
  });

  it.each([
    ["20-NOV-21 01.30.00.000000 PM", "2021-11-20T13:30"],
    ["20-Nov-21 12.00.00.000000000 AM +01:00", "2021-11-19T23:00"],
    ["2021-11-20-13.30.00.000000", "2021-11-20T13:30"],
    ["20.11.2021 13.30.00,000", "2021-11-20T13:30"],
    ["20211120133000", "2021-11-20T13:30"],
    ["202111201330-0500", "2021-11-20T18:30"],
    ["Nov 20 2021  1:30PM", "2021-11-20T13:30"],
  ])("has the timestamp %s", (cell, iso) => {
    const order = cell.startsWith("20.") ? "dmy" : undefined;
    expect(readDate(cell, { order, yearsFrom: 1950 })).toBeCloseTo(isoDays(iso), 8);
  });

  it("may be a folder of Parquet parts, with a column in the folders' names", async () => {
    const parts = join(folder, "parts");
    mkdirSync(parts);
    await duckdb(
      `copy (select i as x, 2020 + i % 2 as year from range(4) t(i)) to '${parts}' (format parquet, partition_by year)`,
    );
    save("", "parts/_SUCCESS");
    expect((await readGuessed(parts)).values).toEqual({
      x: [0, 2, 1, 3],
      year: [2020, 2020, 2021, 2021],
    });
  });
});

it("SPSS, Stata and SAS files keep their labels, missing codes and dates", async () => {
  const script = `library(haven); d <- data.frame(ward = c("Süd", "a \\"b\\"\\nc", ""), day = as.Date(c("2021-03-04", NA, "1950-01-01")))
    spss <- cbind(d, sex = labelled_spss(c(1, 2, 9), c(F = 1, M = 2, unknown = 9), na_values = 9),
      x = labelled_spss(c(1.104, -99, 950), na_values = -99, na_range = c(900, Inf)))
    write_sav(spss, "a.sav"); write_sav(spss, "a.zsav", compress = "zsav"); d$x <- c(1.104, tagged_na("a"), NA)
    write_dta(cbind(d, sex = labelled(c(1, 2, tagged_na("u")), c(F = 1, M = 2))), "a.dta")
    d$x[2] <- NA; d$sex <- c("F", "M", ""); write_xpt(d, "a.xpt"); suppressWarnings(write_sas(d, "a.sas7bdat"))`;
  execFileSync("Rscript", ["-e", script], {
    cwd: folder,
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });
  const expected = {
    ward: ["süd", 'a "b" c', null],
    day: [isoDays("2021-03-04"), null, isoDays("1950-01-01")],
    sex: ["f", "m", null],
    x: [1.104, null, null],
  };
  const columns = { ward: category(), day: date, sex: category("F", "M"), x: number };
  const dictionary = save(JSON.stringify({ columns }), "labelled.json");
  for (const name of ["a.zsav", "a.dta", "a.xpt", "a.sas7bdat"]) {
    expect((await readGuessed(join(folder, name), { dictionary })).values, name).toEqual(expected);
  }
  const file = join(folder, "a.sav");
  expect((await readGuessed(file)).values).toEqual(expected);
  expect((await readPinned({ file }, { columns: { sex: category(1, 2) } })).sex).toEqual([
    "1",
    "2",
    null,
  ]);
});

describe("the check names trouble, and the setting that it drafts cures it", () => {
  const check = (source, dictionary) =>
    checkSource(sourceSchema.parse(source), dictionarySchema.parse(dictionary), ".");
  const dates = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11].map(
    (day) => `2021-01-${String(day).padStart(2, "0")}`,
  );
  const swapped = dates.map((iso) => ({
    iso: iso.replace(/-(..)-(..)/, "-$2-$1"),
    format: "m/d/yy",
  }));
  const sum = measures.reduce((total, x) => total + x).toFixed(1);
  const withFoot = (foot) =>
    save(`n,x\n${measures.map((x, at) => `r${at},${x}\n`).join("")}${foot}\n`);

  it.each([
    [
      "yes and no",
      () => lines("Y", "n", "TRUE"),
      category("No", "Yes"),
      /"Y", "n" and "TRUE" are spelt otherwise/,
      ["yes", "no", "yes"],
    ],
    [
      "yes for 1",
      () => lines("ja", "nein"),
      { ...number, levels: [0, 1] },
      /spelt otherwise/,
      [1, 0],
    ],
    ["sex", () => lines("female", "Male"), category("F", "M"), /spelt otherwise/, ["f", "m"]],
    [
      "a padded level",
      () => lines("001", "12.50"),
      category(1, 12.5),
      /"001" is not the level "1"/,
      ["1", "12.5"],
    ],
    [
      "missing codes",
      () => lines("-99.0", 999, ...measures),
      number,
      /-99, 999 look like codes/,
      [null, null, ...measures],
    ],
    [
      "several missing codes, none of which hides another",
      () => lines(996, 997, 666, ...measures),
      number,
      /666, 996, 997 look like codes/,
      [null, null, null, ...measures],
    ],
    [
      "0 for not measured",
      () => lines(0, "0.0", ...measures),
      number,
      /0 looks like a code for a missing value, as the other values lie from 60.5/,
      [null, null, ...measures],
    ],
    [
      "a missing date",
      () => lines("9999-12-31", "4712-12-31", "1753-01-01", "1970-01-01"),
      date,
      /code for a missing date/,
      [null, null, null, 0],
    ],
    [
      "a box that is ticked or blank",
      () => lines(...Array(5).fill(["Yes", ""]).flat()),
      category("No", "Yes"),
      /holds only "Yes" and blanks/,
      Array(5).fill(["yes", "no"]).flat(),
    ],
    [
      "statistics and a note at the foot",
      () =>
        save(`n,x,y\n${measures.map((x, at) => `${at},${x},1\n`).join("")}SD,7.7,\nBy ward 3,,\n`),
      number,
      /lines 22, 23: a row that starts with "SD" and "By ward 3"/,
      measures,
    ],
    [
      "a limit of detection",
      () => lines("<0.5", "> 10", 2),
      number,
      /limit of detection/,
      [0.25, 10, 2],
    ],
    [
      "a swallowed level",
      () => lines("+", "-", "++"),
      category(),
      /"-" counts as missing, but looks like a real level/,
      ["+", "-", "++"],
    ],
    [
      "Namibia",
      () => lines("DE", "NA", "FR", "ZA"),
      category(),
      /"NA" counts as missing/,
      ["de", "na", "fr", "za"],
    ],
    [
      "percentages",
      () => column([{ value: 0.07, format: "0%" }, 55]),
      number,
      /shows 7% holds 0.07/,
      [7, 55],
    ],
    [
      "durations",
      () => column([{ value: 1.0625, format: "[h]:mm" }, "0:45"]),
      { ...number, unit: "min" },
      /"25:30:00" is a duration/,
      [1530, 45],
    ],
    [
      "serial dates",
      () => lines(44_259),
      date,
      /"44259" looks like an Excel serial date, for 2021-03-04/,
      [isoDays("2021-03-04")],
    ],
    [
      "half-converted dates",
      () => column([...swapped, "25/01/2021"]),
      date,
      /Excel converted only some/,
      [...dates, "2021-01-25"].map(isoDays),
      { dateFormat: "DD/MM/YYYY" },
    ],
    [
      "a total",
      () => withFoot(`Grand Total,${sum}`),
      number,
      /line 22: the row "Grand Total" holds totals/,
      measures,
    ],
    [
      "an unlabelled total",
      () => withFoot(`,${sum}`),
      number,
      /line 22: this row holds the other rows' totals/,
      measures,
    ],
    [
      "an unlabelled average",
      () => withFoot(`,${(sum / 20).toFixed(2)}`),
      number,
      /the other rows' averages/,
      measures,
    ],
    [
      "another sheet",
      () => book({ 2020: [["x"], [1]], Notes: [["By the ward"]], 2021: [["x"], [2]] }),
      number,
      /rows on the sheet "2021" are not read/,
      [1, 2],
    ],
    ["an empty column", () => lines("", "NA"), number, /no readable value/, [null, null]],
  ])("%s", async (_, write, x, message, values, settings = {}) => {
    const [source, dictionary] = [{ file: write(), ...settings }, { columns: { x } }];
    const { mismatches } = await check(source, dictionary);
    expect(describeMismatch(mismatches[0])).toMatch(message);
    const cured = withSettings(source, parse(mismatches[0].setting));
    expect((await readPinned(cured, dictionary)).x).toEqual(values);
    expect((await check(cured, dictionary)).mismatches).toEqual([]);
  });

  const people = { person: "id", columns: { x: number } };
  it.each([
    [
      () => column([{ formula: "A1*2" }, { formula: "A1*3" }]),
      /formulas such as "=A1\*2" have no saved values/,
    ],
    [
      () =>
        column([
          { formula: "A1", value: 0 },
          { formula: "A1", value: 0 },
        ]),
      /every formula is saved as 0/,
    ],
    [
      () => save("id,x\n1.23456E+12,1\n1.23456E+12,2\n"),
      /ids such as 1.23456E\+12 have lost digits/,
      people,
    ],
    [() => save("id,x\n"), /it has no rows/],
    [
      () => save("admitted\n44259\n44300\n"),
      /look like Excel serial dates, from 2021-03-04/,
      { columns: { admitted: number } },
    ],
    [() => save('x,note\n1,"see\n2,below\n3,this"\n'), /line 2: a quote is left open/],
    [
      () => lines(1, 2),
      /writes "1" and "2" where the dictionary has "F" and "M"/,
      { columns: { x: category("F", "M") } },
    ],
    [() => lines("H", "M"), /writes "H" and "M" where/, { columns: { x: category("F", "M") } }],
    [() => lines(-1, 0), /writes "-1" and "0" where/, { columns: { x: category("No", "Yes") } }],
    [() => lines("high", "low"), /it has no readable value$/],
    [
      () => save("id,x\n1,5\n1,\n2,6\n2,\n"),
      /"x" is written on one row of each person.*scope: person/,
      people,
    ],
    [
      () => save("id,x\n1,5\n1,6\n"),
      /rows disagree/,
      { person: "id", columns: { x: { ...number, scope: "person" } } },
    ],
    [
      () => save("id,x\n1,5\n2,\n"),
      /1 person has no cohort/,
      { person: "id", cohort: "x", columns: { x: { ...number, levels: [5] } } },
    ],
  ])(
    "or says what to do, and can be told to accept it (%#)",
    async (write, message, dictionary = { columns: { x: number } }) => {
      const file = write();
      const { mismatches } = await check({ file }, dictionary);
      expect(describeMismatch(mismatches[0])).toMatch(message);
      const ignoreChecks = mismatches.map(({ check }) => check);
      expect((await check({ file, ignoreChecks }, dictionary)).mismatchCount).toBe(0);
    },
  );

  it("finds ids that one table writes without their zeros", async () => {
    const tables = (...ids) => ids.map((id) => ({ file: save(`id,x\n${id},1\n9,2\n`) }));
    const { mismatches } = await check({ tables: tables("007", "7") }, people);
    expect(mismatches.map(describeMismatch).join()).toMatch(/line 2: the id "7" is "007" in an/);
    expect((await check({ tables: tables("007", "007") }, people)).mismatches).toEqual([]);
  });

  it("groups the repeats of one fault, so that the next is seen", async () => {
    const file = lines(...Array.from({ length: 300 }, (_, at) => `about ${at}`), 5, 500);
    const report = await checkSource(
      { file },
      { columns: { x: { ...number, range: [0, 9] } } },
      ".",
      2,
    );
    expect(report.mismatches.map(describeMismatch)).toEqual([
      expect.stringMatching(/^lines 2, 3, 4, 5, 6 and 295 more, "x": "about 0" is not a number/),
      expect.stringMatching(/^line 303, "x": "500" gives 500, outside the range/),
    ]);
    expect(report).toMatchObject({ mismatchCount: 301, unlisted: 0 });
  });
});

describe("sites that are inspected together", () => {
  it("get one spelling of yes and no", async () => {
    const { dictionary, sites } = await inspectSiteFiles([
      lines("Y", "N"),
      lines("Yes", "No"),
      lines("TRUE", "FALSE"),
      lines(1, 0),
    ]);
    expect(dictionary.columns.x.levels).toEqual(["No", "Yes"]);
    for (const { source } of sites)
      expect((await readPinned(source, dictionary)).x).toEqual(["yes", "no"]);
  });

  it.each([[["F", "M"]], [[0, 1]]])("are told where one writes 1 and 2 for %j", async (cells) => {
    const { notes } = await inspectSiteFiles([lines(...cells), lines(1, 2)]);
    expect(notes.join()).toMatch(/it writes "1" and "2" where another site writes/);
  });

  it("are told where M stands for mujer at one", async () => {
    const { notes } = await inspectSiteFiles([lines("F", "M"), lines("H", "M")]);
    expect(notes.join()).toMatch(/it writes "H" and "M" where another site writes "F" and "M"/);
  });

  it("are told which of their columns may be one that they lack", async () => {
    const dictionary = save("columns: { x: { type: number }, age: { type: number } }", "age.yaml");
    const { notes } = await inspectSiteFiles([save("x,Età\n1,50\n")], { dictionary });
    expect(notes.join()).toMatch(/"age": the file lacks it; if it is among "Età"/);
  });

  it("keep letters apart that stand together at one site", async () => {
    const { dictionary } = await inspectSiteFiles([lines("M", "W", "F")]);
    expect(dictionary.columns.x.levels).toEqual(["F", "M", "W"]);
  });
});

describeWithData("clean files", () => {
  it("raise no note, but for an empty column, and cholesterol that is 0 where not measured", async () => {
    const notes = [];
    for (const [name, person] of [["heart"], ["ist", "id"], ["rand-hie", "zper"]]) {
      const files = readdirSync(sharedData(name)).filter((file) => file.endsWith(".csv"));
      const paths = files.map((file) => sharedData(`${name}/${file}`));
      notes.push(...(await inspectSiteFiles(paths, { person })).notes);
    }
    expect(notes).toEqual([
      expect.stringMatching(/^va, column "chol": .* 0 looks like a code/),
      expect.stringMatching(/^site-1, column "ghindx": it has no readable/),
    ]);
  });
});
