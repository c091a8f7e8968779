import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { csvTable } from "../../services/present/csv.js";
import { veilsum } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

const READER = `import csv, io, json, sys
text = io.StringIO(sys.stdin.buffer.read().decode("utf-8-sig"), newline="")
print(json.dumps(list(csv.reader(text, delimiter=sys.argv[1]))))`;

/** The cells, as Python's reader finds them. */
const parse = (input, separator = ",") =>
  JSON.parse(execFileSync("python3", ["-c", READER, separator], { input }));
const ofTerms = (...terms) =>
  csvTable({ estimates: terms.map((term) => ({ estimate: -1, term, group: "g" })) });

it("keeps text and numbers whole, and leaves what is absent empty", () => {
  const term = 'a, "b"\nnaïve - c';
  const analyses = [
    { name: "first", estimates: [{ term, estimate: -(0.1 + 0.2), sparse: true }] },
    { name: "second", estimates: [{ term: "test", pValue: 1e-300 }] },
  ];
  expect(parse(csvTable({ estimates: [], analyses }))).toEqual([
    ["analysis", "term", "estimate", "pValue", "sparse"],
    ["first", term, "-0.30000000000000004", "", "TRUE"],
    ["second", "test", "", "1e-300", ""],
  ]);
  expect(csvTable({ estimates: [] })).toBe('"term"\r\n');
});

it("is marked as UTF-8 only where that matters", () => {
  expect([ofTerms("é")[0], ofTerms("e")[0]]).toEqual(["\ufeff", '"']);
});

it.each([",", ";", "\t"])("holds no formula for a spreadsheet that splits at %j", (separator) => {
  const text = ofTerms(
    "=1+1",
    "+1",
    "-1+2",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "\r=1",
    "a;=1;",
    'a;"=1',
    "a\n=1",
    "＝1",
  );
  const cells = parse(text, separator).flat();
  expect(cells.length).toBeGreaterThan(11);
  expect(cells.filter((cell) => cell !== "-1" && /^\s*[=+\-@＝]/.test(cell))).toEqual([]);
});

it("is written by --csv, with the numbers that --json prints", async () => {
  const [cwd, remove] = scratchFolder();
  onTestFinished(remove);
  writeFileSync(join(cwd, "a.csv"), `arm\n${"=cmd()\nusual\n".repeat(30)}`);
  writeFileSync(join(cwd, "s.yaml"), "{ method: count, by: arm, privacy: { epsilon: 1 } }");
  const { stdout } = await veilsum(
    ["simulate", "s.yaml", "--site", "a.csv", "--json", "--csv", "out.csv"],
    { cwd },
  );
  const [header, first] = parse(readFileSync(join(cwd, "out.csv")));
  expect(header.slice(0, 3)).toEqual(["group", "term", "estimate"]);
  expect([first[0], +first[2]]).toEqual(["'=cmd()", JSON.parse(stdout).estimates[0].estimate]);
});
