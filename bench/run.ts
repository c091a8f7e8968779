// `npm run bench -- NAME [ARGS]` runs bench/NAME.ts; without a name, it lists them.
import { readdirSync } from "node:fs";

const names = readdirSync(new URL(".", import.meta.url), { recursive: true, encoding: "utf8" })
  .filter((file) => /^(papers\/)?[\w-]+\.ts$/.test(file) && file !== "run.ts")
  .map((file) => file.slice(0, -3));

const [name] = process.argv.splice(2, 1);
if (name !== undefined && names.includes(name)) {
  await import(`./${name}.js`);
} else {
  console.error(`Usage: npm run bench -- NAME\n\n${names.sort().join("\n")}`);
  process.exitCode = 2;
}
