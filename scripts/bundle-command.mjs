// Bundles the compiled command and its threads, which then start three times as fast: Node spends
// longer on finding and linking a thousand small modules than on running them.
import { build } from "esbuild";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { dropZodLocales } from "./zod-locales.mjs";

const DIST = fileURLToPath(new URL("../dist", import.meta.url));
const BUNDLE = join(DIST, "bundle");
const ENTRIES = { command: "cli/main.js", worker: "site-agent/threads/worker.js" };
/** Packages of many small files. The rest, which may be native or read files of their own, stay apart. */
const INLINED =
  /^(zod|kysely|jose|yaml|ml-matrix|d3-random|reflect-metadata|fastify-type-provider-zod|@bufbuild|@peculiar|@stdlib)(\/|$)/;

const urlFrom = (folder, path) => relative(folder, path).replaceAll(sep, "/");

/** A module keeps its own address, and a path that it makes from a method's name is followed. */
function relocated({ path }) {
  if (!path.startsWith(DIST)) return undefined;
  const contents = readFileSync(path, "utf8")
    .replaceAll("import.meta.url", `new URL("${urlFrom(BUNDLE, path)}", import.meta.url).href`)
    .replace(/const (\w+) = (`\.[^`]+\.js`);(\n.*import\()[^)]*?\1\s*\)/g, "$3$2)");
  return { contents };
}

/**
 * The bundler turns a module's constants into variables, and V8 then compiles the loops that read
 * them up to five times slower. So they are turned back, in each module that has no variables.
 */
function withConstants(chunk) {
  const restored = (part) => {
    const [, file] = /^\/\/ (\w.*\.js)\n/.exec(part) ?? [];
    const isConstant =
      file && !/^(export )?(let|var) /m.test(readFileSync(join(DIST, file), "utf8"));
    return isConstant ? part.replace(/^var (?=.* = )/gm, "const ") : part;
  };
  return chunk
    .split(/^(?=\/\/ \S+\.[cm]?js$)/m)
    .map(restored)
    .join("");
}

const plugin = {
  name: "command",
  setup(bundler) {
    dropZodLocales(bundler);
    bundler.onLoad({ filter: /\.js$/ }, relocated);
    bundler.onResolve({ filter: /^[@a-z]/ }, ({ path, importer }) =>
      importer.startsWith(DIST) && !INLINED.test(path) ? { external: true } : undefined,
    );
  },
};

const { warnings, outputFiles } = await build({
  absWorkingDir: DIST,
  entryPoints: Object.entries(ENTRIES).map(([out, path]) => ({ in: `./${path}`, out })),
  outdir: BUNDLE,
  plugins: [plugin],
  bundle: true,
  write: false,
  splitting: true,
  format: "esm",
  platform: "node",
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
  logLevel: "error",
  logOverride: { "unsupported-dynamic-import": "warning" },
});
const lost = warnings.find(({ location }) => !location?.file.includes("node_modules"));
if (lost) throw new Error(`${lost.location?.file}: ${lost.text}`);

mkdirSync(BUNDLE);
for (const { path, text } of outputFiles) writeFileSync(path, withConstants(text));
for (const [name, entry] of Object.entries(ENTRIES)) {
  const path = join(DIST, entry);
  const bundled = urlFrom(dirname(path), join(BUNDLE, `${name}.js`));
  writeFileSync(path, `#!/usr/bin/env node\nimport "${bundled}";\n`);
}
