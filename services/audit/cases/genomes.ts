/** Small federations with genotypes, whose target is at an extreme of every variant. */
import { arrayTable } from "../../data/arrays.js";
import type { Dictionary } from "../../data/dictionary.js";
import { packVariants } from "../../data/variants.js";
import { publicRandom } from "../../numerics/random.js";
import { familiesOf, memoryGenotypes, variantList } from "../../simulation/genotypes.js";
import type { SimulatedSite } from "../../simulation/simulate.js";
import type { Neighbours, World } from "../case.js";

interface Person {
  phenotype: number;
  copies: number[];
}

const dictionary: Dictionary = { columns: { phenotype: { type: "number" } } };
const [CONTROL, CASE, MISSING_CALL] = [1, 2, 3];

export const variants = packVariants(variantList(2));
export const loadings = { variants, frequencies: "0.4 0.4", weights: ["1 1", "1 -0.5"] };

const person = (phenotype: number, copies: number): Person => ({
  phenotype,
  copies: [copies, copies],
});

/** The people are at the first site, in families of `familySize`. */
function sitesOf(people: Person[], familySize: number): SimulatedSite[] {
  return ["north", "south", "west"].map((name, at) => {
    const here = at === 0 ? people : [];
    const table = arrayTable({ phenotype: here.map((one) => one.phenotype) }, dictionary);
    const calls = here.map((one) => one.copies);
    const genotypes = memoryGenotypes(calls, familiesOf(here.length, familySize));
    return { name, table: { ...table, genotypes } };
  });
}

const pair = (first: Person[], second: Person[], familySize = 1): Neighbours => [
  sitesOf(first, familySize),
  sitesOf(second, familySize),
];

const random = publicRandom("genomes");
const crowd = Array.from({ length: 60 }, (_, at) => ({
  phenotype: at % 2 === 0 ? CONTROL : CASE,
  copies: [random.binomial(2, 0.4), random.binomial(2, 0.4)],
}));
const joining = (target: Person): Neighbours => pair(crowd, [target, ...crowd]);

export const unrelated: World = {
  dictionary,
  neighbours: joining(person(CASE, 2)),
  probes: [person(CONTROL, 0), person(CASE, 1), person(CASE, MISSING_CALL), person(NaN, 2)].map(
    joining,
  ),
};

/** Both parents are heterozygous, so each affected child tells as much as a child can. */
const family = (...children: number[]): Person[] => [
  person(CONTROL, 1),
  person(CONTROL, 1),
  ...children.map((copies) => person(CASE, copies)),
];

/** The target is the child who takes a family over `maxTrios`, so that all of it is left out. */
export function families(maxTrios: number): World {
  const full = family(...Array<number>(maxTrios).fill(2));
  const size = full.length + 1;
  return {
    dictionary,
    neighbours: pair(full, [...full, person(CASE, 0)], size),
    probes: [pair([], full, size), pair(family(), family(0), size)],
  };
}

/** A site with one record, so that no other record's randomness hides the change in it. */
export const changedRecord: World = {
  dictionary,
  neighbours: pair([person(CONTROL, 0)], [person(CASE, 2)]),
  probes: [],
  declared: { publicSize: 1 },
};

export const changedTrio: World = {
  dictionary,
  neighbours: pair(family(0), family(2), 3),
  probes: [],
  declared: { publicSize: 3 },
};
