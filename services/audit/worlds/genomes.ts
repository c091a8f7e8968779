/** Small federations with genotypes, whose target is at an extreme of every variant. */
import { arrayTable } from "../../data/arrays.js";
import type { Dictionary } from "../../data/dictionary.js";
import { publicRandom } from "../../numerics/random.js";
import { familiesOf, memoryGenotypes } from "../../simulation/genotypes.js";
import type { SimulatedSite } from "../../simulation/simulate.js";
import type { Cell, Neighbours, Population, World } from "../case.js";
import type { Pair } from "../replay.js";
import { ANY_NUMBER } from "./patients.js";

interface Person {
  phenotype: number;
  copies: number[];
  /** A covariate, and a numeric phenotype. */
  x?: Cell;
  y?: Cell;
}

const dictionary: Dictionary = {
  columns: { phenotype: { type: "number" }, x: { type: "number" }, y: { type: "number" } },
};
const [CONTROL, CASE, MISSING_CALL] = [1, 2, 3];

const person = (phenotype: number, copies: number): Person => ({
  phenotype,
  copies: [copies, copies],
  x: 3,
  y: 1e6,
});

/** The people are at the first site, in families of `familySize`. */
function sitesOf(people: Person[], familySize: number): SimulatedSite[] {
  return ["north", "south", "west"].map((name, at) => {
    const here = at === 0 ? people : [];
    const column = (field: "phenotype" | "x" | "y"): Cell[] => here.map((one) => one[field]);
    const table = arrayTable(
      { phenotype: column("phenotype"), x: column("x"), y: column("y") },
      dictionary,
    );
    const calls = here.map((one) => one.copies);
    const genotypes = memoryGenotypes(calls, familiesOf(here.length, familySize));
    return { name, table: { ...table, genotypes } };
  });
}

const pair = (first: Person[], second: Person[], familySize = 1): Neighbours => [
  sitesOf(first, familySize),
  sitesOf(second, familySize),
];

const CALLS = [0, 1, 2, MISSING_CALL];

function populationOf(familySize: number): Population {
  return {
    choices: {
      phenotype: [CONTROL, CASE, CASE, undefined],
      rs0: CALLS,
      rs1: CALLS,
      x: ANY_NUMBER,
      y: ANY_NUMBER,
    },
    siteOf(people) {
      const each = people.map(([row]) => ({
        ...row,
        phenotype: Number(row!.phenotype),
        copies: [Number(row!.rs0), Number(row!.rs1)],
      }));
      return sitesOf(each, familySize)[0]!;
    },
  };
}

const random = publicRandom("genomes");
const crowd = Array.from({ length: 160 }, (_, at) => ({
  phenotype: at % 2 === 0 ? CONTROL : CASE,
  copies: [random.binomial(2, 0.4), random.binomial(2, 0.4)],
  x: random.normal(),
  y: random.normal(),
}));
const joining = (target: Person): Neighbours => pair(crowd, [target, ...crowd]);

export const unrelated: World = {
  dictionary,
  neighbours: joining(person(CASE, 2)),
  probes: [person(CONTROL, 0), person(CASE, 1), person(CASE, MISSING_CALL), person(NaN, 2)].map(
    joining,
  ),
  population: populationOf(1),
};

/** Both parents are heterozygous, so each affected child tells as much as a child can. */
const family = (...children: number[]): Person[] => [
  person(CONTROL, 1),
  person(CONTROL, 1),
  ...children.map((copies) => person(CASE, copies)),
];

const FULL = family(2, 2);

/** The target is the child who takes a family over two trios, so that all of it is left out. */
export const families: World = {
  dictionary,
  neighbours: pair(FULL, [...FULL, person(CASE, 0)], 5),
  probes: [pair([], FULL, 5), pair(family(), family(0), 5)],
  population: populationOf(5),
};

/** A site with one record, so that no other record's randomness hides the change in it. */
function changed(first: Person[], second: Person[]): World {
  const { length } = first;
  const copiesOf = (people: Person[], copies: number): SimulatedSite =>
    sitesOf(Array<Person[]>(copies).fill(people).flat(), length)[0]!;
  const made = new Map<number, Pair<SimulatedSite>>();
  return {
    dictionary,
    neighbours: pair(first, second, length),
    probes: [],
    population: populationOf(length),
    copied(copies) {
      if (!made.has(copies)) made.set(copies, [copiesOf(first, copies), copiesOf(second, copies)]);
      return made.get(copies)!;
    },
    declared: { publicSize: length },
  };
}

export const changedRecord = changed([person(CONTROL, 0)], [person(CASE, 2)]);
export const changedTrio = changed(family(0), family(2));
