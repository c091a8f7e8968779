import { writeFileSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { dictionarySchema } from "../../services/data/dictionary.js";
import { openSource } from "../../site-agent/data/source.js";
import { scratchFolder } from "../support/scratch.js";

const [folder, remove] = scratchFolder();
afterAll(remove);

it("reads many columns at once as it reads each alone, over several chunks", async () => {
  const odd = [
    ["", NaN],
    ["NA", NaN],
    ["1_0", NaN],
    ["inf", NaN],
    ["(5)", -5],
    [" 2e1", 20],
  ];
  const cellAt = (row, column) =>
    odd[(row + column) % 11] ?? [row + column / 64, row + column / 64];
  const names = Array.from({ length: 40 }, (_, at) => `g${at}`);
  const rows = Array.from({ length: 2500 }, (_, row) => names.map((_, at) => cellAt(row, at)));
  const lines = [names, ...rows.map((cells) => cells.map(([text]) => text))];
  writeFileSync(`${folder}/wide.csv`, lines.join("\n"));
  const wanted = names.map((name) => ({ name, type: "number" }));
  const columns = Object.fromEntries(names.map((name) => [name, { type: "number" }]));
  for (const count of [2, names.length]) {
    const source = await openSource(
      { file: "wide.csv" },
      dictionarySchema.parse({ columns }),
      folder,
    );
    const found = await source.table.columns(wanted.slice(0, count)).finally(source.close);
    expect(found).toHaveLength(count);
    found.forEach((column, at) => expect([...column]).toEqual(rows.map((cells) => cells[at][1])));
  }
});
