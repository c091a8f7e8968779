import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/**
 * A private copy of the shipped code, as text. `edits` maps a source file to the [text, replacement]
 * pairs to apply, and fails if the text has gone.
 */
export async function bundle(contents, edits = {}) {
  const unused = new Set(Object.keys(edits));
  function edited({ path }) {
    const file = path.slice(ROOT.length);
    unused.delete(file);
    const replace = (source, [text, replacement]) => {
      if (!source.includes(text)) throw new Error(`${file} no longer holds ${text}`);
      return source.replace(text, () => replacement);
    };
    return {
      contents: (edits[file] ?? []).reduce(replace, readFileSync(path, "utf8")),
      loader: "ts",
    };
  }
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    ...{ bundle: true, write: false, format: "cjs", platform: "node", logLevel: "silent" },
    external: ["zod", "@stdlib/*", "@duckdb/*", "pg", "commander"],
    define: { "import.meta.url": JSON.stringify(import.meta.url) },
    plugins: [{ name: "edits", setup: (on) => on.onLoad({ filter: /\.ts$/ }, edited) }],
  });
  if (unused.size > 0) throw new Error(`not in the bundle: ${[...unused]}`);
  return outputFiles[0].text;
}

/** Runs a bundle, in which each of `hooks` is a variable, and gives its exports. */
export function load(code, hooks) {
  const module = { exports: {} };
  const scope = { module, require: createRequire(import.meta.url), ...hooks };
  new Function(...Object.keys(scope), code)(...Object.values(scope));
  return module.exports;
}
