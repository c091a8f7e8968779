/**
 * Each discrete mechanism against its declared law. The law is written out anew from its closed
 * form, and the shipped code's draws are counted against it, outcome by outcome.
 */
import type { Federation } from "../estimation/federation.js";
import { publicRandom } from "../numerics/random.js";
import { Budget, type Privacy } from "../privacy/budget.js";
import type { Entropy } from "../privacy/entropy.js";
import { drawShares, MIN_SIGMA, type Noise } from "../privacy/noise.js";
import { RandomizedResponse } from "../privacy/randomized-response.js";
import { InProcessBackend } from "../simulation/backend.js";
import { peopleCount } from "../statistics/count.js";
import { pooledQuery, type PooledQuery } from "../statistics/define.js";
import { StudyFederation } from "../study/federation.js";
import { prepareStudy } from "../study/prepare.js";
import { parseStudy } from "../study/schema.js";
import { chanceBetween } from "./bounds.js";
import type { Mechanism } from "./evidence.js";
import { Knowledge } from "./exact.js";
import { logChanceOfPicks, logChanceOfStop, type Choice } from "./likelihood.js";
import { patients } from "./worlds/patients.js";

/** The chance that a sound mechanism is accused. */
const FALSE_ALARM = 1e-6;
/** A count this many standard deviations short of its mean comes once in a thousand times. */
const BAD_LUCK = 3.1;
const DRAWS_A_RUN = 20;

export interface Law {
  name: string;
  mechanism: Mechanism;
  /** Each outcome's chance, with this multiple of the declared noise. */
  chances(noise: number): number[];
  /** How often each outcome came in so many draws. */
  draw(draws: number, entropy: Entropy): Promise<number[]>;
}

export interface LawVerdict {
  name: string;
  draws: number;
  breaches: string[];
  inconclusive: string[];
}

export async function testLaw(law: Law, runs: number, entropy: Entropy): Promise<LawVerdict> {
  const draws = DRAWS_A_RUN * runs;
  const declared = law.chances(1);
  const isOff = (hits: number, outcome: number): boolean => {
    const [least, most] = chanceBetween(hits, draws, FALSE_ALARM / declared.length);
    return !(least <= declared[outcome]! && declared[outcome]! <= most);
  };
  const counts = await law.draw(draws, entropy);
  const off = declared.findIndex((_, outcome) => isOff(counts[outcome] ?? 0, outcome));
  const hasPower = law.chances(0.5).some((chance, outcome) => {
    const gap = draws * (declared[outcome]! - chance);
    const luck = Math.min(Math.abs(gap), BAD_LUCK * Math.sqrt(draws * chance * (1 - chance)));
    return isOff(Math.round(draws * chance + Math.sign(gap) * luck), outcome);
  });
  const expected = Math.round(draws * (declared[off] ?? 0));
  return {
    name: law.name,
    draws,
    breaches:
      off < 0
        ? []
        : [`an outcome came ${counts[off] ?? 0} times, where its law gives about ${expected}`],
    inconclusive: hasPower ? [] : [`${draws} draws are too few to show half the noise`],
  };
}

const indices = (length: number): number[] => Array.from({ length }, (_, at) => at);

async function tally(draws: number, draw: () => number | Promise<number>): Promise<number[]> {
  const counts: number[] = [];
  for (let drawn = 0; drawn < draws; drawn++) {
    const outcome = await draw();
    counts[outcome] = (counts[outcome] ?? 0) + 1;
  }
  return counts;
}

/** Values beyond this count as it. */
const EDGE = 8;

/** At so small a scale that a rounded continuous law would fail. */
function noiseLaw(noise: Noise, shares: number, weight: (z: number) => number): Law {
  const outcomeOf = (value: number): number => EDGE + Math.max(-EDGE, Math.min(EDGE, value));
  return {
    name: `law/${noise.kind}${shares > 1 ? "/shares" : ""}`,
    mechanism: noise.kind,
    chances(factor) {
      const weights = indices(2 * EDGE + 1).fill(0);
      for (let x = -200; x <= 200; x++)
        weights[outcomeOf(x)]! += weight(x / (factor * noise.scale));
      const total = weights.reduce((sum, one) => sum + one);
      return weights.map((one) => one / total);
    },
    draw: (draws, entropy) =>
      tally(draws, () => {
        const cell = new Float64Array(1);
        for (let share = 0; share < shares; share++) drawShares(noise, shares, cell, entropy);
        return outcomeOf(cell[0]!);
      }),
  };
}

const SITES_PER_PERSON = 2;
const EACH = 3;

/** The curator that a method would be given, and a query whose values are these on any data. */
function curatorFor(
  values: Float64Array,
  monotone: boolean,
  entropy: Entropy,
): [NonNullable<Federation["curator"]>, PooledQuery] {
  const { dictionary, neighbours } = patients;
  const site = neighbours[0][0]!;
  const study = parseStudy({ method: "count", trust: "curator", privacy: { rho: 1e9 } });
  const prepared = prepareStudy(study, dictionary, [{ name: site.name, notCollected: [] }]);
  const quorum = { colluders: 0, minSites: 1, sitesPerPerson: SITES_PER_PERSON };
  const data = new Knowledge(dictionary, entropy).open(site);
  const backend = new InProcessBackend(prepared, [data], { quorum, entropy, masks: false });
  const progress = { step: 0, roster: [site.name] };
  const { curator } = new StudyFederation(prepared, 0, backend, progress, publicRandom(0));
  const statistic = peopleCount({ selection: { values: [], groups: [], reduce: "mean" } });
  return [
    curator!,
    pooledQuery("law", { statistic, each: EACH, monotone, evaluate: () => values }),
  ];
}

function choiceLaws(privacy: Privacy, monotone: boolean): Law[] {
  const budget = Budget.of(privacy);
  const each = EACH * SITES_PER_PERSON;
  const variant = [monotone && "/monotone", budget.pure && "/pure"].filter(Boolean).join("");
  const choice: Choice = { budget, each, monotone };
  /** Half the noise is the same law over values twice as far apart. */
  const spread = (values: Float64Array, noise: number): Float64Array =>
    values.map((x) => x / noise);
  const step = each * (monotone ? 1 : 2);
  const scores = Float64Array.of(-1, 0, -2).map((x) => x * step);
  const pairs = indices(9).map((outcome) => [Math.floor(outcome / 3), outcome % 3]);
  const gaps = Float64Array.of(-1.5, -1, -2).map((x) => x * step);
  return [
    {
      name: `law/selection${variant}`,
      mechanism: "selection",
      chances: (noise) =>
        pairs.map((picks) => Math.exp(logChanceOfPicks(spread(scores, noise), picks, choice))),
      draw(draws, entropy) {
        const [curator, query] = curatorFor(scores, monotone, entropy);
        return tally(draws, async () => {
          const [first, second] = await curator.select(query, 2, budget);
          return 3 * first! + second!;
        });
      },
    },
    {
      name: `law/threshold${variant}`,
      mechanism: "threshold",
      chances: (noise) =>
        [0, 1, 2, null].map((stop) =>
          Math.exp(logChanceOfStop(spread(gaps, noise), 0, stop, choice)),
        ),
      draw(draws, entropy) {
        const [curator, query] = curatorFor(gaps, monotone, entropy);
        return tally(draws, async () => (await curator.aboveThreshold(query, 0, budget)) ?? 3);
      },
    },
  ];
}

/** A record in the first cell of a table of two rows and two columns, which also has "missing". */
function responseLaw(): Law {
  const odds = { same: 8, sameRow: 3, sameColumn: 2 };
  const weights = [odds.same, odds.sameRow, odds.sameColumn, 1, 1];
  const total = weights.reduce((sum, weight) => sum + weight);
  return {
    name: "law/randomized-response",
    mechanism: "response",
    chances: (noise) =>
      weights.map((weight, at) => (noise * weight) / total + (at === 0 ? 1 - noise : 0)),
    draw(draws, entropy) {
      const response = new RandomizedResponse({ rows: 2, columns: 2, hasMissing: true }, odds);
      return Promise.resolve([...response.randomize([draws, 0, 0, 0, 0], entropy)]);
    },
  };
}

export const LAWS: readonly Law[] = [
  noiseLaw({ kind: "gaussian", scale: MIN_SIGMA }, 1, (z) => Math.exp((-z * z) / 2)),
  ...[1, 3].map((shares) =>
    noiseLaw({ kind: "laplace", scale: 2 }, shares, (z) => Math.exp(-Math.abs(z))),
  ),
  ...[{ rho: 0.25 }, { epsilon: 1.5, delta: 0 }].flatMap((privacy) =>
    [false, true].flatMap((monotone) => choiceLaws(privacy, monotone)),
  ),
  responseLaw(),
];
