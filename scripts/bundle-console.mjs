// Bundles the console's browser app into dist/, where the coordinator serves it from.
import { build } from "esbuild";
import { fileURLToPath } from "node:url";

await build({
  absWorkingDir: fileURLToPath(new URL("../coordinator/console/app", import.meta.url)),
  entryPoints: [{ in: "main.tsx", out: "app" }, "app.css", "icon.svg"],
  outdir: "../../../dist/coordinator/console/public",
  loader: { ".svg": "copy" },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  logLevel: "warning",
});
