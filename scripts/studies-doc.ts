// `npm run generate` rewrites the tables at the end of docs/studies.md from the methods' schemas.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { METHODS } from "../services/methods/registry.js";
import { describeFields, type FieldNote } from "../services/study/fields.js";
import { commonFields } from "../services/study/schema.js";

export const PAGE = fileURLToPath(new URL("../docs/studies.md", import.meta.url));
const MARK = "<!-- What follows is generated from the schemas: npm run generate -->";
const USUAL_TRUSTS = "distributed,curator";

function table(notes: FieldNote[]): string {
  const rows = notes.map(({ name, takes, usual, description }) => [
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

const isSame = (a: FieldNote, b: FieldNote | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);

/** By name, the fields that several methods describe alike. Of two such descriptions, the commoner. */
function sharedFields(all: FieldNote[]): Map<string, FieldNote> {
  const uses = (note: FieldNote): number => all.filter((other) => isSame(note, other)).length;
  const repeated = all.filter((note) => uses(note) > 1).sort((a, b) => uses(a) - uses(b));
  const byName = new Map(repeated.map((note) => [note.name, note]));
  return new Map([...byName].sort(([a], [b]) => a.localeCompare(b, "en")));
}

export async function studiesPage(): Promise<string> {
  const notes = METHODS.map(({ fields }) => describeFields(fields));
  const shared = sharedFields(notes.flat());
  const methods = METHODS.map(({ name, summary, trusts }, at) => {
    const own = notes[at]!.filter((note) => !isSame(note, shared.get(note.name)));
    const others = notes[at]!.filter((note) => !own.includes(note)).map(
      ({ name }) => `\`${name}\``,
    );
    const lead = [
      `${summary}.`,
      trusts.join() === USUAL_TRUSTS ? "" : `Trust: ${trusts.join(", ")}.`,
      others.length > 0 ? `Shared fields: ${others.join(", ")}.` : "",
    ];
    const heading = `### [${name}](methods/${name}.md)`;
    return [heading, lead.join(" "), own.length > 0 ? table(own) : ""].join("\n\n");
  });
  const [written] = readFileSync(PAGE, "utf8").split(MARK);
  const parts = [
    `${written}${MARK}`,
    "## Fields of every study",
    table(describeFields(commonFields)),
    "## Fields that methods share",
    table([...shared.values()]),
    "## Methods",
    "Each runs under `distributed` or `curator` trust, unless it lists others.",
    ...methods,
  ];
  return format(parts.join("\n\n"), { ...(await resolveConfig(PAGE)), filepath: PAGE });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await studiesPage());
