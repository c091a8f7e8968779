// SPSS, Stata and SAS files, through the two programs of ReadStat, the reader behind R's haven.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, symlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { z } from "zod";
import { BadInput } from "../../../services/base/errors.js";
import { EPOCH_1960 } from "../dates.js";
import { entriesSnapshot } from "../snapshot.js";
import { dateCell, numberCell, scaled, typedCell } from "../typed.js";
import { type Entry, headerOf, type Sheet } from "./sheet.js";

/** 14 October 1582, from which SPSS counts seconds, in days since 1970. */
const SPSS_EPOCH = -141_428;

const variableSchema = z.object({
  format: z.string().optional(),
  categories: z
    .array(z.object({ code: z.union([z.number(), z.string()]), label: z.string() }))
    .default([]),
  missing: z
    .object({
      values: z.array(z.number()).default([]),
      low: z.number().optional(),
      high: z.number().optional(),
      "discrete-value": z.number().optional(),
    })
    .optional(),
});
type Variable = z.infer<typeof variableSchema>;

/** Text is in quotes, and a number is not. */
const CELL = /("(?:[^"]|"")*"|[^,"\n]*)([,\n])/y;

export async function openStatistical(
  path: string,
  format: "spss" | "stata" | "sas",
): Promise<Sheet> {
  // ReadStat goes by a file's extension, so it is given a link that has the right one.
  const folder = await mkdtemp(join(tmpdir(), "veilsum-link-"));
  const sas = /\.xpt$/i.test(path) ? "xpt" : "sas7bdat";
  const link = join(folder, `data.${{ spss: "sav", stata: "dta", sas }[format]}`);
  const batches = records(output("readstat", [link, "-"]));
  const close = async (): Promise<void> => {
    await batches.return();
    await rm(folder, { recursive: true });
  };
  try {
    await symlink(path, link);
    const [names, ...first] = (await batches.next()).value ?? [];
    const header = headerOf(names?.map(unquoted));
    const variables = format === "sas" ? [] : await describe(link, join(folder, "labels.json"));
    const readers = header.map((_, at) => cellReader(variables[at], format === "spss"));
    let line = 0;
    const entryOf = (cells: string[]): Entry => ({
      line: ++line,
      cells: readers.map((read, at) => read(cells[at] ?? "")),
    });
    async function* entries(): AsyncGenerator<Entry[]> {
      yield first.map(entryOf);
      for await (const batch of batches) yield batch.map(entryOf);
    }
    return { header, entries, snapshot: () => entriesSnapshot(entries()), close };
  } catch (error) {
    await close();
    throw error;
  }
}

const unquoted = (cell: string): string => cell.slice(1, -1).replaceAll('""', '"');

function cellReader(variable: Variable | undefined, isSpss: boolean): (cell: string) => string {
  const { format = "", categories = [], missing } = variable ?? {};
  const labels = new Map(categories.map(({ code, label }) => [code, label]));
  const { values = [], low = NaN, high = NaN, "discrete-value": single } = missing ?? {};
  return (cell) => {
    if (cell.startsWith('"')) return unquoted(cell);
    const value = Math.abs(Number(cell)) < 1e15 ? scaled(Number(cell), 1) : Number(cell);
    if (cell === "" || values.includes(value) || value === single) return "";
    if (value >= low && value <= high) return "";
    if (format.startsWith("DATE"))
      return dateCell(isSpss ? value / 86_400 + SPSS_EPOCH : value + EPOCH_1960);
    if (format === "TIME") return typedCell("duration", String(value / 86_400));
    return numberCell(String(value), labels.get(value));
  };
}

/** The labels, missing codes and formats. They describe the file, and hold none of its rows. */
async function describe(link: string, json: string): Promise<Variable[]> {
  try {
    await promisify(execFile)("extract_metadata", [link, json], { maxBuffer: 2 ** 28 });
    // It writes an open end of a range as `inf`, and leaves tabs in labels as they are.
    const text = (await readFile(json, "utf8"))
      .replace(/("(?:low|high)": -?)inf/g, (_, start: string) => `${start}1e308`)
      .replace(/\p{Cc}/gu, " ");
    return z.object({ variables: z.array(variableSchema) }).parse(JSON.parse(text)).variables;
  } catch {
    throw new BadInput(
      "ReadStat cannot list its labels and missing codes. If a text variable has missing codes, " +
        "clear them and pin them as `missing`",
    );
  }
}

async function* records(pieces: AsyncIterable<string>): AsyncGenerator<string[][], void> {
  let text = "";
  let cells: string[] = [];
  for await (const piece of pieces) {
    const batch: string[][] = [];
    let at = (CELL.lastIndex = 0);
    text += piece;
    for (let match; (match = CELL.exec(text)); at = CELL.lastIndex) {
      cells.push(match[1]!);
      if (match[2] === ",") continue;
      batch.push(cells);
      cells = [];
    }
    text = text.slice(at);
    if (batch.length > 0) yield batch;
  }
}

async function* output(program: string, args: string[]): AsyncGenerator<string> {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
  await once(child, "spawn").catch(() => {
    throw new BadInput(
      "SPSS, Stata and SAS files need ReadStat (`apt install readstat`, `brew install readstat`). " +
        "Or export the table as CSV",
    );
  });
  const complaints = text(child.stderr);
  try {
    yield* child.stdout.setEncoding("utf8") as AsyncIterable<string>;
    // Its exit code is 0 even then.
    const said = await complaints;
    if (/^Converted /m.test(said) && !/^Error /m.test(said)) return;
    const cause = /^Error .*?: (.*)/m.exec(said)?.[1] ?? "it stopped";
    throw new BadInput(`it is damaged, or not what its name says (ReadStat: ${cause})`);
  } finally {
    child.kill();
  }
}
