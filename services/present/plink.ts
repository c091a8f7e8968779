import { BadInput } from "../base/errors.js";
import type { AnalysisResult, Estimate, Result } from "../results/result.js";

const TESTS: Record<string, string> = { genotypic: "GENO_2DF", allelic: "ALLELIC", tdt: "TDT" };

/** Six significant digits, and NA for what is absent, as PLINK writes them. */
const number = (value: unknown): string =>
  typeof value === "number" ? String(Number(value.toPrecision(6))) : "NA";
const ratio = (logarithm: number | undefined): string =>
  logarithm === undefined ? "NA" : number(Math.exp(logarithm));

const isLinear = ({ details }: AnalysisResult): boolean =>
  details.effect === "difference in the mean";

function scansOf(result: Result, format: string): AnalysisResult[] {
  const analyses = (result.analyses ?? [result]).filter(({ method }) => method === "gwas");
  if (analyses.length === 0) throw new BadInput(`only a gwas study can be written in ${format}`);
  return analyses;
}

/** A `gwas` result in the columns of PLINK 2's `--glm`. Several analyses follow one another. */
export function plinkTable(result: Result): string {
  const analyses = scansOf(result, "PLINK's columns");
  const isNumeric = isLinear(analyses[0]!);
  if (analyses.some((analysis) => isLinear(analysis) !== isNumeric)) {
    throw new BadInput("numeric and yes-or-no phenotypes have different columns; use --csv");
  }
  const percent = number(100 * analyses[0]!.level);
  const isJoint = analyses.some(({ details }) => details.test === "genotypic");
  const header = [
    ...["#CHROM", "POS", "ID", "REF", "ALT", "A1", "A1_FREQ", "TEST", "OBS_CT"],
    ...(isNumeric ? ["BETA", "SE"] : ["OR", "LOG(OR)_SE"]),
    ...[
      `L${percent}`,
      `U${percent}`,
      isJoint ? "Z_OR_F_STAT" : isNumeric ? "T_STAT" : "Z_STAT",
      "P",
      "ERRCODE",
    ],
  ];
  const lines = analyses.flatMap((analysis) =>
    analysis.estimates.map((row) => lineOf(row, analysis)),
  );
  return `${[header.join("\t"), ...lines].join("\n")}\n`;
}

function lineOf(row: Estimate, analysis: AnalysisResult): string {
  const { details } = analysis;
  const effect = isLinear(analysis) ? number : ratio;
  const f = row.statistic === undefined ? undefined : row.statistic / row.df!;
  return [
    ...[row.chromosome, row.position, row.term, row.otherAllele, row.allele, row.allele],
    ...[number(row.frequency), TESTS[String(details.test)] ?? "ADD", row.people ?? "NA"],
    ...[effect(row.estimate), number(row.stdError), effect(row.low), effect(row.high)],
    ...[number(row.z ?? f), number(row.pValue), "."],
  ].join("\t");
}

const SSF_CHROMOSOMES = new Map(Object.entries({ X: 23, XY: 23, Y: 24, MT: 25 }));

/**
 * A `gwas` result as a data file of the GWAS Catalog's format, GWAS-SSF. It holds the variants that
 * have an effect and a p-value, which the format requires.
 */
export function ssfTable(result: Result): string {
  const [analysis, second] = scansOf(result, "GWAS-SSF");
  if (second) throw new BadInput("a GWAS-SSF file holds one analysis, and this study has several");
  const header = [
    ...["chromosome", "base_pair_location", "effect_allele", "other_allele", "beta"],
    ...[
      "standard_error",
      "effect_allele_frequency",
      "p_value",
      "ci_upper",
      "ci_lower",
      "rsid",
      "n",
    ],
  ];
  const lines = analysis!.estimates
    .filter(({ estimate, pValue }) => estimate !== undefined && pValue !== undefined)
    .map((row) => [
      SSF_CHROMOSOMES.get(String(row.chromosome)) ?? row.chromosome,
      ...[row.position, row.allele, row.otherAllele],
      ...[row.estimate, row.stdError, row.frequency, row.pValue, row.high, row.low].map((value) =>
        value === undefined ? "#NA" : number(value),
      ),
      /^rs\d+$/.test(row.term) ? row.term : "#NA",
      row.people,
    ]);
  return [header, ...lines].map((cells) => `${cells.join("\t")}\n`).join("");
}
