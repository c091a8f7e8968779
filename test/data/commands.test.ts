import { readFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { readStudyFile } from "../../cli/study-file.js";
import { packVariants, parseBim } from "../../services/data/variants.js";
import { veilsum } from "../support/command.js";
import { fileSaver } from "../support/site-files.js";

const { folder, save } = fileSaver();
const run = (line: string) => veilsum(line.split(" "), { cwd: folder });
const resultsOf = ({ stdout }) =>
  stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

describe("a study file", () => {
  const study = { method: "count", where: 'ward == "Süd"', privacy: { epsilon: 1 } };
  const yaml = 'method: count\nwhere: ward == "Süd"\nprivacy:\n  epsilon: 1\n';

  it.each(
    Object.entries({
      "a byte-order mark and CRLF": `\ufeff${yaml.replaceAll("\n", "\r\n")}`,
      "UTF-16": iconv.encode(yaml, "utf-16le", { addBOM: true }),
      "Windows-1252": iconv.encode(yaml, "windows-1252"),
      tabs: yaml.replace("  ", "\t"),
      "no-break spaces": yaml.replaceAll(" ", "\u00a0"),
      "a code fence": `\`\`\`yaml\n${yaml}\`\`\`\n`,
      "JSON with tabs": JSON.stringify(study, null, "\t"),
    }),
  )("is read with %s", async (_, content) => {
    expect(await readStudyFile(save(content))).toEqual(study);
  });

  it("takes in the files that its analyses name, from beside it", async () => {
    const bim = "1 rs1 0 100 A G\n";
    save(bim, "panel.bim");
    const naming = (name) => save(`analyses: [{ method: gwas, variants: ${name} }]`);
    const { analyses } = await readStudyFile(naming("panel.bim"));
    expect(analyses[0].variants).toEqual(packVariants(parseBim(bim, "panel.bim")));
    await expect(readStudyFile(naming("none.bim"))).rejects.toThrow(/none.bim: there is no such/);
  });

  const level = (at) => `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`;
  it.each([
    ["", /it is empty/],
    ["- mean", /a set of fields/],
    ["method: [mean\nx: 1", /not valid YAML or JSON.*line 2/],
    [`${yaml}privacy: { epsilon: 9 }`, /line 5 gives "privacy" a second time/],
    [`${yaml}---\n${yaml}`, /more than one document/],
    [["a0: &a0 x", ...Array.from({ length: 12 }, (_, at) => level(at))].join("\n"), /aliases/],
    ["a: &a [*a]", /nests deeper|aliases/],
    ["[".repeat(100_000), /nests deeper/],
    ["#".repeat(2 ** 24 + 1), /larger than 16 MiB/],
  ])("is refused with its cause (%#)", async (content, message) => {
    await expect(readStudyFile(save(content))).rejects.toThrow(message);
  });
});

describe("the commands", () => {
  save("method: count\nby: arm\nprivacy: { epsilon: 1000 }", "by-arm.yaml");

  it("mock files that fit their dictionary, and simulate a study on them", async () => {
    const columns =
      "{ arm: { type: category, levels: [a, 'b, c'] }, age: { type: number, range: [18, 90] }, seen: { type: date } }";
    save(`person: id\ncolumns: ${columns}`, "dictionary.yaml");
    expect((await run("mock dictionary.yaml --sites 1 --people 200")).code).toBe(0);
    const check = await run("site check mock/site-1.csv --dictionary dictionary.yaml --json");
    expect(resultsOf(check)[0]).toMatchObject({ mismatchCount: 0, notCollected: [] });

    const line = "simulate by-arm.yaml --site mock/site-1.csv --dictionary dictionary.yaml";
    const [first, second] = resultsOf(await run(`${line} --repeat 2 --seed 7 --json`));
    expect(first.estimates.map(({ group }) => group)).toEqual(["a", "b, c"]);
    expect(first.people.used + first.people.dropped).toBe(200);
    expect(first.warnings).toEqual([]);
    expect(second.estimates).not.toEqual(first.estimates);
  });

  it("stop at an ambiguous date, until it is pinned in what inspect drafts", async () => {
    save("arm;seen\na;01/02/2021\na;02/01/2021\nb;03/02/2021\n", "north.csv");
    save(
      "method: count\nby: arm\nwhere: month(seen) == 2\nprivacy: { epsilon: 1000 }",
      "february.yaml",
    );
    const stopped = await run("simulate february.yaml --site north.csv --json");
    expect(stopped).toMatchObject({ code: 2, stdout: "" });
    expect(stopped.stderr).toMatch(
      /north, column "seen": "01\/02\/2021" on line 2 may have its day/,
    );

    await run("site inspect north.csv --out drafts");
    const draft = readFileSync(join(folder, "drafts/source.yaml"), "utf8");
    save(draft.replace(/notCollected:\n.*/, "dateFormat: DD/MM/YYYY"), "north.yaml");
    const pinned = await run("simulate february.yaml --site north.yaml --json");
    const [{ estimates, warnings }] = resultsOf(pinned);
    expect(estimates.map(({ estimate }) => Math.round(estimate))).toEqual([1, 1]);
    expect(warnings.join()).toMatch(/categories of "arm" were read off the files/);
    expect(pinned.stderr).toMatch(/read off the files/);
  });

  it("list mismatches with their lines, and exit with 2", async () => {
    save("columns: { age: { type: number }, sex: { type: category } }", "ages.yaml");
    save("Export\n\nage,x\n40,1\nforty,1\n41,1\n", "ages.csv");
    const { code, stdout } = await run("site check ages.csv --dictionary ages.yaml");
    expect(code).toBe(2);
    expect(stdout).toMatch(
      /header: "sex": unknown column.*\nline 5, "age": "forty" is not a number/,
    );
  });
});
