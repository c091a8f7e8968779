import { CALL, DOSE } from "../../../services/data/genotypes.js";
import { VariantCollector } from "../../../services/data/variants.js";
import { BadInput } from "../../../services/base/errors.js";
import { dosesOfCalls, packDoses } from "./decode.js";
import { rowBytes, type RowWriter } from "./store.js";
import { linesOf, type Line } from "./vcf-lines.js";

const FIXED_COLUMNS = 9;
const [TAB, HASH, SLASH, ZERO, COLON, BAR] = [..."\t#/0:|"].map((text) => text.charCodeAt(0)) as [
  number,
  number,
  number,
  number,
  number,
  number,
];
const BY_COPIES = [CALL.none, CALL.one, CALL.two];

export async function vcfSamples(path: string): Promise<string[]> {
  for await (const line of linesAfterMeta(path)) {
    const names = line.bytes.toString().split("\t");
    if (names[0] !== "#CHROM") break;
    if (names.length <= FIXED_COLUMNS) throw new BadInput("it has no samples");
    return names.slice(FIXED_COLUMNS);
  }
  throw new BadInput("it is not a VCF, or is truncated: it has no #CHROM line");
}

async function* linesAfterMeta(path: string): AsyncGenerator<Line> {
  for await (const lines of linesOf(path)) yield* lines.filter(({ bytes }) => bytes[1] !== HASH);
}

/** Packs a VCF's calls (GT) and dosages (DS), a row for each ALT allele. */
export function vcfRows(path: string, people: number): RowWriter {
  return async (copy) => {
    const variants = new VariantCollector();
    const dosed: number[] = [];
    try {
      for await (const lines of linesOf(path)) {
        const records = lines.filter(({ bytes }) => bytes[0] !== HASH);
        const rows = records.flatMap((line) => readRecord(line, people, variants));
        for (const parts of rows) dosed.push(parts.length - 1);
        await copy.appendFile(Buffer.concat(rows.flat()));
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "Z_BUF_ERROR") throw error;
      throw new BadInput("it is truncated: its gzip stream ends early");
    }
    if (variants.ids.length === 0) throw new BadInput("it has no variants; it may be truncated");
    return { variants: { ...variants }, isVcf: true, dosed: Uint8Array.from(dosed) };
  };
}

function readRecord(line: Line, people: number, variants: VariantCollector): Uint8Array[][] {
  const { bytes, number, isEnded } = line;
  const misfit = (): BadInput =>
    new BadInput(
      `it is truncated or damaged: line ${number} does not have calls for its ${people} samples`,
    );
  let start = 0;
  for (let column = 0; column < FIXED_COLUMNS; column++) {
    if ((start = bytes.indexOf(TAB, start) + 1) === 0) throw misfit();
  }
  const [chromosome, position, id, ref, alts, , , , format] = bytes
    .toString("utf8", 0, start)
    .split("\t");
  if (!/^\d{1,15}$/.test(position!)) throw new BadInput(`line ${number} has no position`);
  const fields = format!.split(":");
  const hasCalls = fields[0] === "GT";
  if (hasCalls && !isEnded && bytes.length - bytes.lastIndexOf(TAB) <= "0/0".length) throw misfit();
  const alleles = alts!.split(",");
  return alleles.map((alt, at) => {
    const row = new Uint8Array(rowBytes(people));
    if (packCalls(bytes, start, at + 1, alleles.length, row) !== people) throw misfit();
    variants.add(id!, chromosome!, Number(position), alt, ref!);
    if (!hasCalls) row.fill(CALL.missing * 0x55);
    if (!fields.includes("DS")) return [row];
    const doses = dosesOfCalls(row, people);
    readDoses(bytes.toString("latin1", start), fields, at, doses);
    if (!hasCalls) packDoses(doses, row);
    return [row, doses];
  });
}

/** Someone without a dosage from 0 to 2 keeps that of their call. A haploid one counts twice. */
function readDoses(samples: string, fields: string[], alt: number, doses: Uint8Array): void {
  const [field, hasCalls] = [fields.indexOf("DS"), fields[0] === "GT"];
  samples.split("\t").forEach((sample, person) => {
    const cells = sample.split(":");
    const times = hasCalls && /^\d+$/.test(cells[0]!) ? 2 : 1;
    const copies = times * parseFloat(cells[field]?.split(",")[alt] ?? "");
    if (copies >= 0 && copies <= 2) doses[person] = Math.round(copies * DOSE.one);
  });
}

/** Packs the copies of ALT allele number `alt`, and gives the number of samples on the line. */
function packCalls(
  bytes: Buffer,
  start: number,
  alt: number,
  alts: number,
  row: Uint8Array,
): number {
  const { length } = bytes;
  let person = 0;
  for (let at = start; at <= length; at++, person++) {
    const from = at;
    const first = bytes[at]! - ZERO;
    const second = bytes[at + 2]! - ZERO;
    const isPlain =
      alt === 1 &&
      (first | second) >>> 1 === 0 &&
      (bytes[at + 1] === SLASH || bytes[at + 1] === BAR) &&
      (bytes[at + 3] === TAB || bytes[at + 3] === COLON);
    if (isPlain) at += 3;
    else while (at < length && bytes[at] !== TAB && bytes[at] !== COLON) at++;
    const call = isPlain
      ? BY_COPIES[first + second]!
      : anyCall(bytes.toString("latin1", from, at), alt, alts);
    row[person >> 2]! |= call << (2 * (person & 3));
    while (at < length && bytes[at] !== TAB) at++;
  }
  return person;
}

/** A haploid call counts as a homozygote, as in PLINK. Whatever else is odd is missing. */
function anyCall(text: string, alt: number, alts: number): number {
  const found = /^[/|]?(\d+)(?:[/|](\d+))?$/.exec(text);
  const alleles = found ? [Number(found[1]), Number(found[2] ?? found[1])] : [NaN];
  if (!alleles.every((allele) => allele <= alts)) return CALL.missing;
  return BY_COPIES[alleles.filter((allele) => allele === alt).length]!;
}
