// Bundles the console's browser app into dist/, where the coordinator serves it from.
import { build } from "esbuild";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { dropZodLocales } from "./zod-locales.mjs";

/** Stands in for services/methods/presenters.ts, whose registry would bring every method with it. */
function presenters({ path }) {
  const folder = dirname(path);
  const names = readdirSync(folder).filter((name) => existsSync(join(folder, name, "present.ts")));
  const imports = names.map((name, at) => `import p${at} from "./${name}/present.ts";`);
  const entries = names.map((name, at) => `["${name}", p${at}]`);
  return { contents: `${imports.join("")} export const PRESENTERS = new Map([${entries}]);` };
}

const plugin = {
  name: "console",
  setup(bundler) {
    bundler.onLoad({ filter: /methods[\\/]presenters\.ts$/ }, presenters);
    dropZodLocales(bundler);
    // The Word writer is large and seldom used, so it is a file of its own, fetched when wanted.
    bundler.onResolve({ filter: /report\/word\.js$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { path: "./word.js", external: true } : undefined,
    );
  },
};

await build({
  absWorkingDir: fileURLToPath(new URL("../coordinator/console/app", import.meta.url)),
  entryPoints: [
    { in: "main.tsx", out: "app" },
    { in: "../../../services/present/report/word.ts", out: "word" },
    { in: "app.css", out: "app" },
    { in: "icon.svg", out: "icon" },
  ],
  outdir: "../../../dist/coordinator/console/public",
  loader: { ".svg": "copy" },
  plugins: [plugin],
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  logLevel: "warning",
});
