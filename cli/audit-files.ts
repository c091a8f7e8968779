/**
 * Audit cases whose neighbours are files, read by the agent's own readers. Each added person is
 * written in a way that could change how a careless reader takes everyone else.
 */
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { AuditCase, Neighbours, Row } from "../services/audit/case.js";
import { casesOf } from "../services/audit/cases.js";
import { ordinary, TARGET } from "../services/audit/worlds/patients.js";
import { BOUNDED, DISTRIBUTED, VARIANTS } from "../services/methods/audit-case.js";
import { packCalls } from "../services/simulation/genotypes.js";
import { confinedDuckDb } from "../site-agent/data/private-copy.js";
import { openSource, type OpenSource, type Source } from "../site-agent/data/source.js";

export interface FileCase {
  name: string;
  /** The files last as long as `use` runs. */
  withFiles<Outcome>(use: (auditCase: AuditCase) => Promise<Outcome>): Promise<Outcome>;
}

/** Writes the first site's file, with one person more if given, under a path without an ending. */
type Writer<Person> = (stem: string, added: Person | undefined) => Promise<Source>;

/** The study runs on the first of `people`, and is replayed on the others. */
function fileCase<Person>(inMemory: AuditCase, write: Writer<Person>, people: Person[]): FileCase {
  const { name, world } = inMemory;
  return {
    name,
    async withFiles(use) {
      const folder = await mkdtemp(join(tmpdir(), "veilsum-audit-"));
      const opened: OpenSource[] = [];
      try {
        for (const added of [undefined, ...people]) {
          const source = await write(join(folder, `${opened.length}`), added);
          opened.push(await openSource(source, world.dictionary, folder));
        }
        const [first, ...rest] = world.neighbours[0];
        const [without, ...others] = opened.map(({ table }) => [{ ...first!, table }, ...rest]);
        const [neighbours, ...probes] = others.map((sites): Neighbours => [without!, sites]);
        return await use({ ...inMemory, world: { ...world, neighbours: neighbours!, probes } });
      } finally {
        await Promise.all(opened.map((source) => source.close()));
        await rm(folder, { recursive: true });
      }
    },
  };
}

const PATIENTS = ordinary(160, "north");
const HEADER = Object.keys(PATIENTS[0]!);
const lineOf = (row: Row): string => HEADER.map((column) => row[column]).join(",");
const targetWith = (cells: Row): string => lineOf({ ...TARGET[0], ...cells });

const writeCsv: Writer<string> = async (stem, added) => {
  const lines = [HEADER.join(","), ...(added ? [added] : []), ...PATIENTS.map(lineOf)];
  await writeFile(`${stem}.csv`, lines.join("\n"), "latin1");
  return { file: `${stem}.csv` };
};

const writeParquet: Writer<string> = async (stem, added) => {
  const [from, file] = [(await writeCsv(stem, added)).file!, `${stem}.parquet`];
  const literal = (path: string): string => `'${path.replaceAll("'", "''")}'`;
  const database = await confinedDuckDb([from, file]);
  try {
    const connection = await database.connect();
    // One person's cell may change a column's type, as it would in a real export.
    await connection.run(
      `COPY (FROM read_csv(${literal(from)}, header = true)) TO ${literal(file)}`,
    );
    connection.closeSync();
  } finally {
    database.closeSync();
  }
  return { file };
};

const ODD_VALUES = [
  TARGET.map(lineOf).join("\n"),
  targetWith({ y: "unknown", arm: "TREATED " }),
  targetWith({ y: "Infinity", x: "NaN" }),
  targetWith({ y: "", arm: "" }),
];
const ODD_LINES = [
  targetWith({ y: '"1,5"' }),
  targetWith({ arm: '"treated' }),
  targetWith({ arm: "tr\xe9ated\xff" }),
  targetWith({}).replaceAll(",", ";"),
  `${targetWith({})},one,cell,too,many`,
  `${targetWith({})}\r`,
];

/** Everyone's copies of the allele, which are the same at both variants. Every second is a case. */
const COPIES = Array.from({ length: 60 }, (_, person) => person % 3);

async function writeFam(stem: string, people: number): Promise<string[]> {
  const ids = Array.from({ length: people }, (_, person) => `p${person}`);
  const lines = ids.map((id, person) => `${id} ${id} 0 0 0 ${2 - (person % 2)}\n`);
  await writeFile(`${stem}.fam`, lines.join(""));
  return ids;
}

const PLACES = VARIANTS.ids.split(" ").map((id, at) => ({
  id,
  chromosome: VARIANTS.chromosomes.split(" ")[at]!,
  position: VARIANTS.positions.split(" ")[at]!,
}));

const writeBed: Writer<number> = async (stem, added) => {
  const people = [...COPIES, ...(added === undefined ? [] : [added])];
  await writeFam(stem, people.length);
  const lines = PLACES.map(
    ({ id, chromosome, position }) => `${chromosome} ${id} 0 ${position} A G\n`,
  );
  await writeFile(`${stem}.bim`, lines.join(""));
  const calls = people.map((copies) => PLACES.map(() => copies));
  const rows = packCalls(calls, PLACES.length, Math.ceil(people.length / 4));
  await writeFile(`${stem}.bed`, Buffer.concat([Uint8Array.of(0x6c, 0x1b, 1), rows]));
  return { genotypes: `${stem}.bed`, notCollected: ["x", "y"] };
};

/** A record's alleles once this person is called with the others, and the number that A then has. */
interface Carrier {
  ref: string;
  alt: string;
  allele: number;
  call?: string;
  format?: string;
}

const PLAIN: Carrier = { ref: "G", alt: "A", allele: 1 };
const CARRIERS: Carrier[] = [
  { ...PLAIN, call: "1/1" },
  { ref: "GT", alt: "AT,G", allele: 1, call: "0/2" },
  { ref: "G", alt: "T,A", allele: 2, call: "1/1" },
  { ref: "G", alt: "*,A", allele: 2, call: "1|2" },
  { ...PLAIN, call: "./." },
  { ...PLAIN, call: "1" },
  { ...PLAIN, format: "GT:DS", call: "0/1:1.4" },
];

const writeVcf: Writer<Carrier> = async (
  stem,
  { ref, alt, allele, call, format = "GT" } = PLAIN,
) => {
  const calls = COPIES.map((copies) =>
    [1, 0].map((least) => (copies > least ? allele : 0)).join("/"),
  );
  if (call) calls.push(call);
  const titles = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"];
  const lines = [
    ["##fileformat=VCFv4.2"],
    [...titles, ...(await writeFam(stem, calls.length))],
    ...PLACES.map(({ id, chromosome, position }) => [
      ...[chromosome, position, id, ref, alt, ".", "PASS", ".", format],
      ...calls,
    ]),
  ];
  await writeFile(`${stem}.vcf`, lines.map((cells) => `${cells.join("\t")}\n`).join(""));
  return { genotypes: `${stem}.vcf`, notCollected: ["x", "y"] };
};

const onPatients = (format: string): AuditCase =>
  casesOf(`files/${format}`, { method: "mean", ...BOUNDED, by: "arm" }, DISTRIBUTED)[0]!;
const onGenomes = (format: string, test: string): AuditCase =>
  casesOf(
    `files/${format}`,
    { method: "gwas", test, variants: VARIANTS },
    { ...DISTRIBUTED, world: "unrelated" },
  )[0]!;

export const FILE_CASES: readonly FileCase[] = [
  fileCase(onPatients("csv"), writeCsv, [...ODD_VALUES, ...ODD_LINES]),
  fileCase(onPatients("parquet"), writeParquet, ODD_VALUES),
  fileCase(onGenomes("plink", "trend"), writeBed, [2, 0, 1, 3]),
  fileCase(onGenomes("vcf", "score"), writeVcf, CARRIERS),
];
