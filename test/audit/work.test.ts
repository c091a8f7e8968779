/**
 * One person never changes the work that is done for others. Each statistic, as the audit's cases
 * ask for it, runs on crowds in which a column is constant, missing or ordinary. The added person
 * alone then makes a predictor vary, fills an arm or meets the filter.
 */
import { beforeAll, describe, expect, it } from "vitest";
import { releasesOf } from "../../services/audit/audit.js";
import { auditCases } from "../../services/audit/cases.js";
import { inOnePartition, shapeOf } from "../../services/audit/drive.js";
import { columnsRead } from "../../services/data/selection.js";
import { publicRandom } from "../../services/numerics/random.js";
import { STATISTICS } from "../../services/statistics/registry.js";
import { workCounter } from "./count-work.js";

/** Just where a test changes from shuffles to the classical law: two arms of 499 and 500. */
const CROWD = 999;
/** A person's cost to a sort or to a table of hashes varies a little with the others. */
const SLACK = 3;

const asked = new Map();
let counter;

beforeAll(async () => {
  counter = await workCounter();
  for (const auditCase of await auditCases()) {
    if (!auditCase.world.population || /(curator|distributed)\/pure$/.test(auditCase.name))
      continue;
    const { study, world } = auditCase;
    const isFiltered = study.where || study.trust === "local" || !world.dictionary.columns.ward;
    const aimed = isFiltered ? study : { ...study, where: 'ward == "east"' };
    for (const release of await releasesOf({ ...auditCase, study: aimed })) {
      const statistic = release.statistic ?? release;
      const { kind, parameters, reads, scans } = statistic;
      const read = new Set(reads.flatMap(columnsRead));
      asked.set(`${world.dictionary.person} ${shapeOf(statistic)}`, {
        ...{ kind, name: auditCase.name, world, parameters: inOnePartition(parameters) },
        columns: Object.keys(world.population.choices).filter(
          (column) => read.has(column) || (scans && !(column in world.dictionary.columns)),
        ),
      });
    }
  }
});

const sites = new Map();
const remembered = (key, make) => sites.get(key) ?? sites.set(key, make()).get(key);

/** The value that a column holds for the crowd's person `at`: varied, but within its domain. */
function ordinary(choices, column, at, random) {
  if (column === "ward") return "east";
  const values = [...new Set(choices[column])].filter((value) => value !== undefined);
  if (values.length > 4)
    return /^(days|cost|visits)$/.test(column) ? 1 + random.poisson(3) : random.normal();
  return values[column === "arm" ? at % 2 : random.integer(column === "died" ? 2 : values.length)];
}

/** The largest change in work that one person makes, as a multiple of their own work. */
async function worstChange(request, count = counter) {
  const { world, columns } = request;
  const { choices, siteOf } = world.population;
  const id = Object.keys(choices).length + `${world.dictionary.person}`;
  const workOn = count(request, world.dictionary);
  const everyone = remembered(id, () => {
    const random = publicRandom("crowd");
    const rowOf = (at) =>
      Object.keys(choices).map((one) => [one, ordinary(choices, one, at, random)]);
    return Array.from({ length: CROWD + 1 }, (_, at) => Object.fromEntries(rowOf(at)));
  });
  const usual = everyone.at(-1);
  const far = Object.fromEntries(
    Object.keys(choices).map((one) => [one, choices[one].includes(1000) ? 1000 : usual[one]]),
  );
  const people = {
    nobody: [],
    usual: [[usual]],
    "far out": [[far]],
    impossible: [[{ ...usual, died: 2, visits: -1, cost: -1 }]],
    "with many rows": [Array(12).fill(usual)],
  };
  const crowds = { none: undefined, ordinary: {} };
  for (const column of columns.filter((one) => !/^g[2-6]$/.test(one))) {
    const other = choices[column].find((value) => value !== usual[column]);
    crowds[`${column} constant`] = { [column]: other };
    crowds[`${column} missing`] = { [column]: undefined };
  }
  const steps = (crowd, person) =>
    workOn(
      remembered(`${id} ${crowd} ${person}`, () => {
        const others = crowds[crowd] ? everyone.slice(0, -1) : [];
        return siteOf([...others.map((row) => [{ ...row, ...crowds[crowd] }]), ...people[person]]);
      }),
    );
  // Once for what a process works out only once.
  await steps("ordinary", "with many rows");
  const idle = await steps("none", "nobody");
  const average = ((await steps("ordinary", "nobody")) - idle) / CROWD;
  const own = {};
  for (const [person, [rows = []]] of Object.entries(people)) {
    own[person] = Math.max((await steps("none", person)) - idle, average * rows.length);
  }
  let worst = { times: 0 };
  for (const crowd of Object.keys(crowds).slice(1)) {
    const without = await steps(crowd, "nobody");
    for (const person of Object.keys(people).slice(1)) {
      const change = Math.abs((await steps(crowd, person)) - without);
      const times = change / Math.max(own[person], own.usual);
      if (times > worst.times) worst = { times, change, crowd, person, case: request.name };
    }
  }
  return worst;
}

const requestsFor = (kind) => [...asked.values()].filter((request) => request.kind === kind);

describe("one person adds no more than their own work", () => {
  it.each(STATISTICS.map(({ kind }) => kind))("to %s", async (kind) => {
    expect(requestsFor(kind)).not.toEqual([]);
    for (const request of requestsFor(kind)) {
      const worst = await worstChange(request);
      expect(worst.times, JSON.stringify(worst)).toBeLessThan(SLACK);
    }
  });
});

it("would see a fit that stops when it is singular", async () => {
  const leaky = await workCounter({
    "services/numerics/fits/glm.ts": [["taken < steps;", "taken < steps && solution.isRegular;"]],
  });
  const request = requestsFor("fit-sums").find(({ name }) => name.startsWith("subsample/binomial"));
  expect((await worstChange(request, leaky)).times).toBeGreaterThan(100 * SLACK);
});
