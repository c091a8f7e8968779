import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { PAGE, studiesPage } from "../../scripts/studies-doc.js";
import { METHODS } from "../../services/methods/registry.js";
import { parseStudy } from "../../services/study/schema.js";

const docs = dirname(PAGE);
const readme = join(docs, "../README.md");
const names = readdirSync(docs, { recursive: true }).filter((name) => name.endsWith(".md"));

test("the tables of fields are those of the schemas", async () => {
  expect(readFileSync(PAGE, "utf8")).toBe(await studiesPage());
});

test("each method's example is a study that parses", () => {
  for (const { name, example } of METHODS) {
    expect(
      parseStudy({ method: name, ...example, privacy: { epsilon: 1 } }).entries[0].method.name,
    ).toBe(name);
  }
});

test("every link within the docs leads to a file, and the README leads to every topic", () => {
  for (const page of [readme, ...names.map((name) => join(docs, name))]) {
    const links = [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:|#)([^)#\s]+)/g)].map(
      ([, link]) => link,
    );
    expect(
      links.filter((link) => !existsSync(join(dirname(page), link))),
      page,
    ).toEqual([]);
  }
  const topics = names.filter((name) => !name.includes("/"));
  expect(topics.filter((name) => !readFileSync(readme, "utf8").includes(`(docs/${name})`))).toEqual(
    [],
  );
});
