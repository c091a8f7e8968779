// Runs a study on fresh samples of a cohort, and holds each term against R's fit to the whole cohort.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { arrayTable, inferDictionary } from "../../services/data/arrays.js";
import { median } from "../../services/numerics/median.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import type { Estimate } from "../../services/results/result.js";
import { simulate } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";
import { keyOf } from "../../test/support/registry-cohort.js";
import { columnsOf, inR, type Answers, type Row } from "../../test/support/reference.js";

export const SIX_SITES = [0.32, 0.3, 0.18, 0.1, 0.06, 0.04];
const Z = 1.959964;

export interface Cohort {
  rows: Row[];
  levels: Record<string, string[]>;
  ranges?: Record<string, [number, number]>;
  person?: string;
}

export interface Trial {
  cohort: Cohort;
  /** Each with R's fit under `r`, and a name. A row's key is its term, then `@` and any group. */
  analyses: ({ name: string; r: string } & Record<string, unknown>)[];
  study?: object;
  people: number;
  sites?: number[];
  /** Takes the sites from this column, with each one's share of the cohort, instead of at random. */
  siteColumn?: string;
  /** Values known by design, in place of R's estimates. R's errors still set the pooled width. */
  truths?: Record<string, number>;
  /** Makes new people, each with a `siteColumn`, in place of those drawn from the cohort. */
  fresh?(people: number, random: PublicRandom): Row[];
}

export interface TermTally {
  name: string;
  /** Shares of the runs. `missed` and `unwarned` count only intervals that were given. */
  withheld: number;
  missed: number;
  unwarned: number;
  /** The medians of the width over the pooled, and the mean error in pooled standard errors. */
  width: number;
  bias: number;
  /** The root mean square of the errors, each over its own standard error. */
  spread: number;
}

/** R takes minutes over a whole cohort, so its answers are kept in bench/out. */
function rememberedInR(...asked: Parameters<typeof inR>): ReturnType<typeof inR> {
  const file = `bench/out/r-${createHash("sha256").update(JSON.stringify(asked)).digest("hex")}.json`;
  mkdirSync("bench/out", { recursive: true });
  if (!existsSync(file)) writeFileSync(file, JSON.stringify(inR(...asked)));
  return JSON.parse(readFileSync(file, "utf8"));
}

export async function resample(
  trial: Trial,
  runs: number,
): Promise<{ terms: TermTally[]; warned: number }> {
  const { cohort, analyses, people, sites = SIX_SITES, siteColumn, truths = {} } = trial;
  const { rows, levels, ranges = {}, person } = cohort;
  const fits = Object.fromEntries(analyses.map(({ name, r }) => [name, r]));
  const answers = rememberedInR(rows, fits, levels);
  const text = JSON.stringify([analyses.map(({ r, ...one }) => one), trial.study, person]);
  const read = Object.keys(rows[0]).filter((name) => text.includes(name));
  const dictionary = inferDictionary([columnsOf(rows, read)], { person });
  for (const [name, labels] of Object.entries(levels))
    if (read.includes(name)) dictionary.columns[name] = { type: "category", levels: labels };
  for (const [name, range] of Object.entries(ranges))
    if (read.includes(name)) dictionary.columns[name].range = range;
  const persons = [...groupBy(rows, (row, at) => (person ? row[person] : at)).values()];
  const pools = siteColumn
    ? [...groupBy(persons, ([row]) => row[siteColumn])].map(([name, own]) => ({
        name: `${name}`,
        own,
        share: own.length / persons.length,
      }))
    : sites.map((share, at) => ({ name: `s${at + 1}`, own: persons, share }));
  pools.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const study = parseStudy({
    privacy: { epsilon: 1 },
    ...trial.study,
    ...(analyses.length > 1
      ? { analyses: analyses.map(({ r, ...one }) => one) }
      : (({ r, ...one }) => one)(analyses[0])),
  });
  const random = publicRandom(`${analyses[0].name} ${people}`);
  const seen = new Map<string, { row: Estimate | undefined; isNamed: boolean }[]>();
  let warned = 0;
  for (let run = 0; run < runs; run++) {
    let id = 0;
    const newcomers = trial.fresh?.(people, random);
    const tables = pools.map(({ name, own, share }) => {
      const drawn = Array.from(
        { length: Math.round(share * people) },
        () => own[random.integer(own.length)],
      );
      const fresh =
        newcomers?.filter((row) => row[siteColumn] === name) ??
        drawn.flatMap((one) =>
          person ? (id++, one.map((row) => ({ ...row, [person]: id }))) : one,
        );
      return { name, table: arrayTable(columnsOf(fresh, read), dictionary) };
    });
    const result = await simulate(study, dictionary, tables, {
      seed: `${people} ${run}`,
      masks: false,
    });
    const results = result.analyses ?? [result];
    warned += Number(results.some(({ warnings }) => warnings.length > 0)) / runs;
    analyses.forEach(({ name }, at) => {
      for (const key of Object.keys(answers[name])) {
        const row = results[at].estimates.find((one) => keyOf(one) === key);
        const isNamed = results[at].warnings.some((warning) => names(warning, key.split("@")[0]));
        const label = JSON.stringify([name, key]);
        if (!seen.has(label)) seen.set(label, []);
        seen.get(label).push({ row, isNamed });
      }
    });
  }
  const terms = [...seen].map(([label, found]) => {
    const [name, key] = JSON.parse(label);
    const [estimate, error] = (answers[name] as Answers)[key];
    const pooled = error * Math.sqrt(persons.length / people);
    return {
      name: analyses.length > 1 ? `${name}: ${key}` : key,
      ...tally(found, truths[key] ?? estimate, pooled),
    };
  });
  return { terms, warned };
}

/** As a word of its own: the `x` in "extreme" names no term. */
function names(warning: string, term: string): boolean {
  const literal = term.replaceAll(/[^\w ]/g, "\\$&");
  return new RegExp(`(?<!\\w)${literal}(?!\\w)`).test(warning);
}

/** A test is taken to be of a true null, and misses when it rejects at 5%. */
function tally(
  found: { row: Estimate | undefined; isNamed: boolean }[],
  truth: number,
  pooled: number,
) {
  const given = found.filter(
    ({ row }) => (pooled ? row?.estimate + row?.low : row?.pValue) > -Infinity,
  );
  const misses = given.filter(({ row }) =>
    row.low === undefined ? row.pValue <= 0.05 : truth < row.low || truth > row.high,
  );
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
  return {
    withheld: 1 - given.length / found.length,
    missed: misses.length / given.length,
    unwarned: misses.filter(({ isNamed }) => !isNamed).length / given.length,
    width: pooled ? median(given.map(({ row }) => (row.high - row.low) / (2 * Z * pooled))) : NaN,
    spread: Math.sqrt(mean(given.map(({ row }) => ((row.estimate - truth) / row.stdError) ** 2))),
    bias: pooled ? mean(given.map(({ row }) => (row.estimate - truth) / pooled)) : NaN,
  };
}

function groupBy<Item>(
  items: Item[],
  keyOf: (item: Item, at: number) => unknown,
): Map<unknown, Item[]> {
  const groups = new Map<unknown, Item[]>();
  items.forEach((item, at) => {
    const key = keyOf(item, at);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  });
  return groups;
}
