/** Small federations of patients, with and without someone who is as odd as can be. */
import { arrayTable } from "../../data/arrays.js";
import type { Dictionary } from "../../data/dictionary.js";
import { publicRandom } from "../../numerics/random.js";
import type { SimulatedSite } from "../../simulation/simulate.js";
import type { Neighbours, Population, Row, World } from "../case.js";

const PEOPLE = 160;
const FAR = 1e6;
/** More than a model takes of one person. */
const ROWS = 12;
const FEATURES = ["g1", "g2", "g3", "g4", "g5", "g6"];
const NUMBERS = ["y", "x", "cost", "days", "visits", "died", ...FEATURES];

const BY_ROW: Dictionary = {
  columns: {
    ...Object.fromEntries(NUMBERS.map((name) => [name, { type: "number" }])),
    arm: { type: "category", levels: ["control", "treated"] },
    ward: { type: "category", levels: ["east", "west"] },
    grade: { type: "category", levels: ["low", "middle", "high"] },
  },
};
const BY_PERSON: Dictionary = { ...BY_ROW, person: "id", order: "days" };

export function ordinary(people: number, name: string): Row[] {
  const random = publicRandom(name);
  return Array.from({ length: people }, (_, at) => {
    const y = random.normal();
    const row = {
      ...Object.fromEntries(FEATURES.map((feature) => [feature, random.normal()])),
      ...{ id: `${name} ${at}`, y, x: random.normal(), cost: Math.exp(y / 2) },
      ...{ days: 100 * random.exponential(), visits: random.poisson(3), died: random.integer(2) },
      arm: at % 2 === 0 ? "control" : "treated",
      ward: name === "north" ? "east" : "west",
      grade: ["low", "middle", "high"][at % 3],
    };
    return at % 4 === 0 ? [row, { ...row, y: y + random.normal() }] : [row];
  }).flat();
}

/** Half the features lie at each end, which is the worst for a choice among them. */
function extreme(far: number): Row {
  return {
    ...Object.fromEntries(FEATURES.map((feature, at) => [feature, at % 2 === 0 ? far : -far])),
    ...{ id: "target", y: far, x: 3, cost: Math.abs(far), days: 1e-3, visits: 1000, died: 1 },
    ...{ arm: "treated", ward: "east", grade: "high" },
  };
}

/** Controls who are all the opposite of the target, so that the target moves a centred sum most. */
const opposites = (people: number): Row[] =>
  Array.from({ length: people }, (_, at) => ({
    ...extreme(-FAR / 100),
    ...{ id: `opposite ${at}`, died: 0, arm: at === 0 ? "treated" : "control" },
  }));

const repeated = (row: Row): Row[] => Array.from({ length: ROWS }, () => row);
export const TARGET = repeated(extreme(FAR));
const STRANGERS: Row[][] = [
  TARGET,
  repeated({ ...extreme(-FAR), x: -FAR, days: FAR, visits: 0, died: 0, arm: "control" }),
  repeated({ ...extreme(1e308), x: 1e308, days: 1e308, visits: 1e308 }),
  [{ id: "target", arm: "treated" }],
  [extreme(FAR), { ...extreme(-FAR), arm: "control", ward: "west", grade: "low", died: 0 }],
];

function siteOf(name: string, rows: Row[], dictionary = BY_PERSON): SimulatedSite {
  const names = new Set([
    "id",
    ...rows.flatMap((row, at) => (row === rows[at - 1] ? [] : Object.keys(row))),
  ]);
  const columns = [...names].map((column) => [column, rows.map((row) => row[column])] as const);
  return { name, table: arrayTable(Object.fromEntries(columns), dictionary) };
}

export const ANY_NUMBER = [0, 1, -1, 0.5, 2, 3, -3, 10, 50, 1000, 1e-3, FAR, -FAR, undefined];
const CHOICES: Population["choices"] = {
  ...Object.fromEntries(
    Object.entries(BY_ROW.columns).map(([name, { levels }]) => [name, levels ?? ANY_NUMBER]),
  ),
  died: [0, 1, 0, 1, 2, undefined],
};

function populationOf(dictionary: Dictionary): Population {
  const rowsOf = (rows: Row[], id: number): Row[] =>
    Array<Row>(dictionary.person ? rows.length : 1).fill({ ...rows[0], id });
  return {
    choices: CHOICES,
    siteOf: (people) => siteOf("north", people.flatMap(rowsOf), dictionary),
  };
}
const POPULATIONS = new Map([BY_ROW, BY_PERSON].map((one) => [one, populationOf(one)]));

/** The stranger's rows come first, which moves every other row's number. */
function worldOf(rows: Row[], dictionary = BY_PERSON): World {
  const others = [
    siteOf("south", ordinary(4, "south"), dictionary),
    siteOf("west", [], dictionary),
  ];
  const pair = (base: Row[], stranger: Row[]): Neighbours => {
    const added = dictionary.person ? stranger : stranger.slice(0, 1);
    return [
      [siteOf("north", base, dictionary), ...others],
      [siteOf("north", [...added, ...base], dictionary), ...others],
    ];
  };
  const probes = STRANGERS.flatMap((stranger) =>
    [rows, opposites(12), []].map((base) => pair(base, stranger)),
  );
  return {
    dictionary,
    neighbours: pair(rows, TARGET),
    probes,
    population: POPULATIONS.get(dictionary)!,
  };
}

export const patients = worldOf(ordinary(PEOPLE, "north"));
export const lopsided = worldOf(opposites(PEOPLE / 4));
/** No person column, and the target's row is there once already. */
export const twins = worldOf([...ordinary(PEOPLE, "north"), extreme(FAR)], BY_ROW);

const atTwoSites = (target: Row[]): SimulatedSite[] => [
  siteOf("north", [...target, ...ordinary(PEOPLE, "north")]),
  siteOf("south", target),
  siteOf("west", []),
];
export const travellers: World = {
  dictionary: BY_PERSON,
  neighbours: [atTwoSites([]), atTwoSites(TARGET)],
  probes: [],
  population: POPULATIONS.get(BY_PERSON)!,
};

const [TREATED, CONTROLS] = [8, 30];

/** Arms that `grade` parts perfectly, but for the target. That is where χ² is steepest. */
function trial(target: Row, controlGrade = "low"): SimulatedSite[] {
  const rows = Array.from({ length: TREATED + CONTROLS }, (_, id) => ({
    ...(id < TREATED
      ? { id, arm: "treated", died: 1, grade: "high" }
      : { id, arm: "control", died: 0, grade: controlGrade }),
    ...(id === 0 && target),
  }));
  return [siteOf("north", rows), siteOf("south", []), siteOf("west", [])];
}

/** Neighbours that differ in one outcome, with the arms' sizes public. */
export const changedOutcome: World = {
  dictionary: BY_PERSON,
  neighbours: [trial({}), trial({ died: 0, grade: "low" })],
  probes: [
    [trial({}), trial({ died: undefined, grade: undefined })],
    [trial({ grade: "middle" }), trial({ grade: "low" })],
    [trial({}, "high"), trial({ grade: "low" }, "high")],
  ],
  declared: {
    publicTotals: [
      { column: "arm", level: "treated", people: TREATED },
      { column: "arm", level: "control", people: CONTROLS },
    ],
  },
};
