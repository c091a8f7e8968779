import { fingerprint } from "../../base/canonical.js";
import { CALL, callOf, type Genotypes } from "../../data/genotypes.js";
import { unpackLoadings, type Loadings, type PackedLoadings } from "../../data/loadings.js";

/** Each of the site's people's score, an array a component. */
export type Scores = readonly Float64Array[];

/** A study projects in each of its rounds, so the last projection is kept. */
const lastScores = new WeakMap<Genotypes, { key: string; scores: Scores }>();

/**
 * Checks public loadings, and gives the function that projects a site's people onto them. A
 * person's scores depend on their own calls alone; a missing call adds nothing.
 */
export function projectionOnto(packed: PackedLoadings): (genotypes: Genotypes) => Promise<Scores> {
  const loadings = unpackLoadings(packed);
  return async (genotypes) => {
    const key = fingerprint(packed);
    const known = lastScores.get(genotypes);
    if (known?.key === key) return known.scores;
    const scores = await project(genotypes, loadings);
    lastScores.set(genotypes, { key, scores });
    return scores;
  };
}

async function project(genotypes: Genotypes, loadings: Loadings): Promise<Scores> {
  const scores = loadings.weights.map(() => new Float64Array(genotypes.people));
  const terms = new Float64Array(4);
  await genotypes.scan(loadings.variants, (variant, calls) => {
    const centre = loadings.centres[variant]!;
    scores.forEach((score, component) => {
      const weight = loadings.weights[component]![variant]!;
      terms[CALL.none] = weight * -centre;
      terms[CALL.one] = weight * (1 - centre);
      terms[CALL.two] = weight * (2 - centre);
      for (let person = 0; person < score.length; person++) {
        score[person]! += terms[callOf(calls, person)]!;
      }
    });
  });
  return scores;
}
