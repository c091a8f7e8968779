import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { isoDays } from "../../services/data/dates.js";
import { guessLayout } from "../../site-agent/data/inspect/format.js";
import { describeWithData, sharedData } from "../support/shared-data.js";
import { fileSaver, readGuessed, readPinned } from "../support/site-files.js";
import { workbook } from "../support/workbooks.js";

const { save } = fileSaver();

const HEADER = ["cost", "ward", "admitted", "age"];
const ROWS = [
  ["1234.5", "Süd €", "2021-03-04", "61"],
  ["-0.25", "Nord", "2021-12-25", ""],
  ["", "Nord", "2020-02-29", "47"],
  ["18", "", "", "5"],
];
const EXPECTED = {
  cost: [1234.5, -0.25, null, 18],
  ward: ["süd €", "nord", "nord", null],
  admitted: [...["2021-03-04", "2021-12-25", "2020-02-29"].map(isoDays), null],
  age: [61, null, 47, 5],
};

function text({ separator = ",", end = "\n", cell = (value) => value, head = HEADER } = {}) {
  const rows = [head, ...ROWS.map((row) => row.map(cell))];
  return rows.map((row) => row.join(separator) + end).join("");
}
const clean = text();
const inColumn = (column, change) => (value, at) =>
  at === column && value ? change(value) : value;
const dates = (pattern) =>
  text({ cell: inColumn(2, (day) => day.replace(/(.+)-(.+)-(.+)/, pattern)) });
const german = text({ separator: ";", cell: inColumn(0, (cost) => cost.replace(".", ",")) });

describe("a file as people save it gives the clean file's values", () => {
  it.each(
    Object.entries({
      clean,
      "semicolons with decimal commas": german,
      "points between thousands": german.replace("1234", "1.234"),
      "commas between thousands": clean.replace("1234.5", '"1,234.5"'),
      "a unit in each cell": text({ cell: inColumn(0, (cost) => `${cost} EUR`) }),
      "an accountant's minus": clean.replace("-0.25", "(0.25)"),
      tabs: text({ separator: "\t" }),
      "a byte-order mark": `\ufeff${clean}`,
      "UTF-16LE": iconv.encode(text({ separator: "\t" }), "utf-16le", { addBOM: true }),
      "UTF-16BE": iconv.encode(clean, "utf-16be", { addBOM: true }),
      "Windows-1252": iconv.encode(german, "windows-1252"),
      "decomposed accents": clean.normalize("NFD"),
      CRLF: text({ end: "\r\n" }),
      CR: text({ end: "\r" }),
      "mixed line ends and no last one": clean.replace("\n", "\r\n").trimEnd(),
      "a title": `Admissions, 2021\n\n${clean}`,
      "a padded title": `Admissions,,,\nExported:,2022-01-01,,\n,,,\n${clean}`,
      "Excel's sep line": `sep=;\n${german}`,
      "empty rows": `${clean.replaceAll("\n", "\n\n")},,,\n  \n`,
      "a row of units": clean.replace("\n", "\nEUR,,,years\n"),
      "a row of labels": clean.replace("\n", "\nCost of stay,Name of ward,Day in,Age then\n"),
      "a total and a footnote": `${clean}Total,,,113\nSource: the ward's book\n`,
      "a header repeated by joining files": clean.replace("\n18", `\n${HEADER}\n18`),
      "every cell quoted": text({ cell: (value) => `"${value}"` }),
      "spaces after separators": text({ separator: ", " }),
      "a separator at the end of each line": text({ end: ",\n" }),
      "R's row names": clean.replace(/\n(?=.)/g, (_, at) => `\n${at},`),
      ...Object.fromEntries(
        ["NA", ".", "?", "#N/A"].map((mark) => [mark, text({ cell: (value) => value || mark })]),
      ),
      "days first": dates("$3.$2.$1"),
      "months first": dates("$2/$3/$1"),
    }),
  )("%s", async (_, content) => {
    expect((await readGuessed(save(content))).values).toEqual(EXPECTED);
  });

  it.each([
    ["windows-1252", "süd"],
    ["shift_jis", "内科の病棟"],
  ])("%s", async (encoding, ward) => {
    const rows = Array.from({ length: 100 }, (_, at) => `${at};${ward}\n`);
    const file = save(iconv.encode(`id;ward\n${rows.join("")}`, encoding));
    const { values, notes } = await readGuessed(file);
    expect(values.ward[0]).toBe(ward);
    expect(notes.join()).toMatch(/not UTF-8, so read as .*pin `encoding`/);
  });

  it("another code page, once it is pinned", async () => {
    const file = save(iconv.encode("id;ward\n1;отделение терапии\n", "windows-1251"));
    const { source, notes } = await readGuessed(file);
    expect(notes.join()).toMatch(/pin `encoding`/);
    const pinned = { ...source, encoding: "windows-1251" };
    const { ward } = await readPinned(pinned, { columns: { ward: { type: "category" } } });
    expect(ward).toEqual(["отделение терапии"]);
  });

  it("plain ASCII is pinned as UTF-8, and an accent far down a file is found", async () => {
    const plain = `id;ward\n${"1;Nord\n".repeat(160_000)}`;
    expect((await readGuessed(save(plain.slice(0, 99)))).source.encoding).toBe("utf-8");
    const late = save(iconv.encode(`${plain}2;Süd\n`, "windows-1252"));
    expect((await guessLayout(late)).encoding).toBe("windows-1252");
  });

  it("gzip", async () => {
    expect((await readGuessed(save(gzipSync(clean), "a.csv.gz"))).values).toEqual(EXPECTED);
  });

  it("a workbook with a notes sheet, a title and typed cells", async () => {
    const typed = ROWS.map(([cost, ward, day, age]) => [
      cost ? Number(cost) : null,
      ward || null,
      day ? { value: isoDays(day) + 25_569, format: "dd/mm/yyyy" } : null,
      age || null,
    ]);
    const Data = [["Admissions"], [], HEADER, ...typed];
    const path = save(workbook({ "Read me": [["Exported by the ward"]], Data }), "book.xlsx");
    const { values, source } = await readGuessed(path);
    expect(source).toMatchObject({ format: "excel", sheet: "Data", skip: 2 });
    expect(values).toEqual(EXPECTED);
  });

  it("line breaks inside quoted cells, the header's included", async () => {
    const { values } = await readGuessed(save('n,"the\nnote",m\n1,"a\n\nb, c",2\n3,d,4\n5,e,6\n'));
    expect(values).toEqual({ n: [1, 3, 5], "the note": ["a b, c", "d", "e"], m: [2, 4, 6] });
  });

  it.each([
    ["Hospital A, cardiology\nid,cost\n1,2.5\n2,3\n", "cost", [2.5, 3]],
    ["Costs\ncost\n1.5\n2\n", "cost", [1.5, 2]],
    ["cost\nunknown\n1.5\n2\n", "cost", [null, 1.5, 2]],
    ["sex,arm,x\nF,a,NA\n\nM,b,NA\nF,b,4\n", "x", [null, null, 4]],
    ["id,sex,arm,ward,x\nP1,F,a,n,40\n\nP3,M,b,s,51\n", "x", [40, 51]],
    [",x\n0,1.5\n1,2.5\n", "x", [1.5, 2.5]],
    ['"a" "b c"\n"p q" 1\n 2\n', "b c", [1, 2]],
    ['"a"\t"b"\n"1"\t2\t3\n"2"\t4\t5\n', "b", [3, 5]],
    ["x,y,30\n1,2,3\n4,5,6\n", "30", [3, 6]],
  ])("a header that could be mistaken: %j", async (content, column, values) => {
    expect((await readGuessed(save(content))).values[column]).toEqual(values);
  });

  it("one column of decimal commas", async () => {
    expect((await readGuessed(save("cost\n1,5\n22,75\n3\n"))).values.cost).toEqual([1.5, 22.75, 3]);
  });
});

describe("what a file cannot settle is said, not guessed", () => {
  it.each([
    ["a,b\n01/02/2021,1\n03/04/2021,2\n", /"a": "01\/02\/2021" on line 2 may have its day or/],
    ['a,b\n7,1\n"1,234",2\n', /"a": "1,234" on line 3 may hold a decimal mark or a thousands/],
    ["a;b\n1.234;1\n12.500;2\n", /"a": "1.234" on line 2 may hold/],
    ['a,b\n"1,234","1,2"\n"2,500","2,3"\n', /"a": "1,234" on line 2 may hold/],
  ])("%j", async (content, message) => {
    const { notes, source, values } = await readGuessed(save(content));
    expect(notes.join()).toMatch(message);
    expect(source.notCollected).toEqual(["a"]);
    expect(values.a).toEqual([null, null]);
  });

  it("goes by the other columns where they agree, and says so", async () => {
    const { notes, values } = await readGuessed(save("a;b\n1.234;1,5\n12.500;2,25\n"));
    expect(values.a).toEqual([1234, 12_500]);
    expect(notes.join()).toMatch(/"1.234" on line 2 is read as 1234, going by the other columns/);
  });

  it("names a cell that it cannot read, and categories that are nearly one", async () => {
    const { notes } = await readGuessed(save("a,b\n1.5,North\nabout 2,North.\n3,South\n"));
    expect(notes.join()).toMatch(/line 3: "about 2" is not a number/);
    expect(notes.join()).toMatch(/"North" and "North." count as different/);
  });

  it("gives neither of two columns the name that they share", async () => {
    const { values } = await readGuessed(save("x,x\n1,2\n"));
    expect(values).toEqual({ x_column1: [1], x_column2: [2] });
  });

  it.each([
    ["empty.csv", "", /empty.csv: it is empty/],
    ["bare.csv", "1,2,3\n4,5,6\n", /no row looks like a header/],
    ["rows.txt", '[{"a": 1}]', /holds JSON/],
    ["noise.csv", Buffer.from(Array.from({ length: 999 }, (_, at) => at % 31)), /not a table/],
    ["a.sav", "$FL2@(#) SPSS", /damaged.*ReadStat/],
    ["a.rds", "x", /write.csv/],
    ["a.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"), /damaged or has a password/],
    ["a.xlsx", "PK\x03\x04 cut short", /damaged/],
    ["a.parquet", "PAR1\x15 cut short", /damaged/],
    ["cut.csv.gz", gzipSync(clean).subarray(0, 40), /cut.csv.gz: unexpected end/],
  ])("refuses %s with the cause", async (name, content, message) => {
    await expect(inspectSiteFiles([save(content, name)])).rejects.toMatchObject({
      name: "BadInput",
      message: expect.stringMatching(message),
    });
  });
});

describe("several files", () => {
  it("share one dictionary, and get names of their own", async () => {
    const paths = [
      save("Body Weight,ward\n1.5,a\n", "St. Göran.csv"),
      save("body_weight\n2\n", "st-goran.tsv"),
    ];
    const { dictionary, sites } = await inspectSiteFiles(paths);
    expect(Object.keys(dictionary.columns)).toEqual(["Body Weight", "ward"]);
    expect(sites.map(({ name }) => name)).toEqual(["st-goran", "st-goran-2"]);
    expect(sites[1].source).toMatchObject({
      columns: { "Body Weight": { from: "body_weight" } },
      notCollected: ["ward"],
    });
  });

  it("find a category that first stands far down a file, if the study names its column", async () => {
    const wide = (cell) => `${cell}${",1".repeat(499)}\n`;
    const names = Array.from({ length: 499 }, (_, at) => `x${at}`);
    const path = save(`arm,${names}\n${wide("early").repeat(3000)}${wide("late")}`);
    const levels = async (study) =>
      (await inspectSiteFiles([path], { study })).dictionary.columns.arm.levels;
    expect(await levels({ by: "arm" })).toEqual(["early", "late"]);
    expect(await levels({ column: "x1" })).toBeUndefined();
  });
});

describeWithData("files exactly as people saved them", () => {
  // Rows and sums from R's read.csv, given each file's format.
  it.each([
    ["bodyfat-semicolon-decimal-comma", "density", 252, 266.0046],
    ["cervical-question-marks", "Smokes (years)", 858, 1030.6646],
    ["datasus-title-rows-latin1", "2008/Jan", 27, 408424859.23],
    ["heart-bom", "age", 303, 16473.0],
  ])("%s", async (name, column, rows, sum) => {
    const values = (await readGuessed(sharedData(`messy/${name}.csv`))).values[column];
    expect(values).toHaveLength(rows);
    expect(values.reduce((total, value) => total + value, 0)).toBeCloseTo(sum, 3);
  });
});
