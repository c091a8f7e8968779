import { build } from "esbuild";
import { expect, test } from "vitest";

test("no file of the source imports itself, however indirectly", async () => {
  const { metafile } = await build({
    entryPoints: ["index.ts", "cli/main.ts"],
    ...{ bundle: true, packages: "external", platform: "node", format: "esm" },
    ...{ write: false, outdir: "unused", metafile: true, logLevel: "silent" },
  });
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path).not.toContain(file);
    if (cleared.has(file)) return;
    for (const { path: next, kind, external } of metafile.inputs[file].imports)
      if (kind === "import-statement" && !external) visit(next, [...path, file]);
    cleared.add(file);
  };
  for (const file of Object.keys(metafile.inputs)) visit(file, []);
  expect(cleared.size).toBeGreaterThan(300);
});
