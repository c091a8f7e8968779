// `npm run generate` rewrites the tables at the end of docs/studies.md from the methods' schemas.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import type { z } from "zod";
import { METHODS } from "../services/methods/registry.js";
import { describeFields } from "../services/study/fields.js";
import { commonFields } from "../services/study/schema.js";

export const PAGE = fileURLToPath(new URL("../docs/studies.md", import.meta.url));
const MARK = "<!-- What follows is generated from the schemas: npm run generate -->";

function table(fields: z.ZodObject): string {
  const rows = describeFields(fields).map(({ name, takes, usual, description }) => [
    `\`${name}\``,
    takes,
    usual,
    description,
  ]);
  const lines = [["Field", "Takes", "Default", "Meaning"], Array<string>(4).fill("---"), ...rows];
  return lines
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
}

export async function studiesPage(): Promise<string> {
  const methods = METHODS.map(
    ({ name, summary, trusts, fields }) =>
      `### ${name}\n\n${summary}. Trust: ${trusts.join(", ")}. [How it works](methods/${name}.md).\n\n${table(fields)}`,
  );
  const [written] = readFileSync(PAGE, "utf8").split(MARK);
  const parts = [
    `${written}${MARK}`,
    "## Fields of every study",
    table(commonFields),
    "## Methods",
    ...methods,
  ];
  return format(parts.join("\n\n"), { ...(await resolveConfig(PAGE)), filepath: PAGE });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await studiesPage());
