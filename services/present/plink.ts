import { BadInput } from "../base/errors.js";
import type { AnalysisResult, Estimate, Result } from "../results/result.js";

const TESTS: Record<string, string> = { genotypic: "GENO_2DF", allelic: "ALLELIC", tdt: "TDT" };

/** Six significant digits, and NA for what is absent, as PLINK writes them. */
const number = (value: unknown): string =>
  typeof value === "number" ? String(Number(value.toPrecision(6))) : "NA";
const ratio = (logarithm: number | undefined): string =>
  logarithm === undefined ? "NA" : number(Math.exp(logarithm));

/** A `gwas` result in the columns of PLINK 2's `--glm`. Several analyses follow one another. */
export function plinkTable(result: Result): string {
  const analyses = (result.analyses ?? [result]).filter(({ method }) => method === "gwas");
  if (analyses.length === 0)
    throw new BadInput("only a gwas study can be written in PLINK's columns");
  const percent = number(100 * analyses[0]!.level);
  const isJoint = analyses.some(({ details }) => details.test === "genotypic");
  const header = [
    ...["#CHROM", "POS", "ID", "REF", "ALT", "A1", "A1_FREQ", "TEST", "OBS_CT", "OR", "LOG(OR)_SE"],
    ...[`L${percent}`, `U${percent}`, isJoint ? "Z_OR_F_STAT" : "Z_STAT", "P", "ERRCODE"],
  ];
  const lines = analyses.flatMap((analysis) =>
    analysis.estimates.map((row) => lineOf(row, analysis)),
  );
  return `${[header.join("\t"), ...lines].join("\n")}\n`;
}

function lineOf(row: Estimate, { details }: AnalysisResult): string {
  const f = row.statistic === undefined ? undefined : row.statistic / row.df!;
  return [
    ...[row.chromosome, row.position, row.term, row.otherAllele, row.allele, row.allele],
    ...[number(row.frequency), TESTS[String(details.test)] ?? "ADD", row.people ?? "NA"],
    ...[ratio(row.estimate), number(row.stdError), ratio(row.low), ratio(row.high)],
    ...[number(row.z ?? f), number(row.pValue), "."],
  ].join("\t");
}
