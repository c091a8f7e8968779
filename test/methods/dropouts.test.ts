import { afterEach, expect, test } from "vitest";
import { METHODS } from "../../services/methods/registry.js";
import { publicRandom } from "../../services/numerics/random.js";
import { overhear } from "../support/wiretap.js";
import { World } from "../support/world.js";

const PEOPLE = 600;
const RHO = 20;
const GROUP = { column: "arm", treated: "b", control: "a" };
const NUMBER = { type: "number" };
const dictionary = {
  columns: {
    arm: { type: "category", levels: ["a", "b"] },
    died: { type: "number", levels: ["0", "1"] },
    y: NUMBER,
    days: NUMBER,
  },
};

/** Arm b adds 1 to `y`, whose mean is 10.5, and changes nothing else. */
function siteOf(name: string) {
  const random = publicRandom(name);
  const column = (draw) => Array.from({ length: PEOPLE }, (_, at) => draw(at % 2));
  return {
    arm: column((treated) => "ab"[treated]),
    died: column(() => Number(random.uniform() < 0.5)),
    y: column((treated) => 10 + treated + random.normal()),
    days: column(() => 100 * random.exponential()),
  };
}
const sites = Object.fromEntries([..."qrst"].map((name) => [name, siteOf(name)]));

/** The noise is the sites' own and has no seed, so a right answer must pass all but never. */
const near = (term: RegExp, truth: number) => (rows) => {
  const found = rows.filter((row) => term.test(row.term) && row.low !== undefined);
  expect(found).not.toEqual([]);
  for (const { estimate, low, high, group } of found) {
    expect(group).not.toBe("q");
    expect(Math.abs(estimate - truth)).toBeLessThan(Math.min(2 * (high - low), truth / 2));
  }
};
const saysWhoCounts = (rows, warnings) => {
  near(/of y/, 10.5)(rows);
  expect(rows[0].estimate / PEOPLE).toBeCloseTo(2, 1);
  expect(warnings).toContainEqual(expect.stringMatching(/rows of arm.* include the people of q/));
};
const finds = (rows) => expect(rows[0].pValue).toBeLessThan(0.01);
const difference = { method: "mean-difference", column: "y", group: GROUP };

const CASES = [
  ["count", { method: "count" }, (rows) => expect(rows[0].estimate / PEOPLE).toBeCloseTo(3, 1)],
  ["mean", { method: "mean", column: "y" }, near(/y/, 10.5)],
  ["mean by site", { method: "mean", column: "y", by: "site" }, near(/^y/, 10.5)],
  ["median", { method: "quantiles", column: "y", probabilities: [0.5] }, near(/50/, 10.5)],
  ["difference", difference, near(/b - a/, 1)],
  ["4S", { ...difference, estimator: "4S" }, near(/b - a/, 1)],
  ["trimmed", { ...difference, estimator: "trimmed" }, near(/b - a/, 1)],
  ["subsample", { method: "subsample", formula: "y ~ arm" }, near(/armb/, 1)],
  ["subsample by site", { method: "subsample", formula: "y ~ arm", by: "site" }, near(/^armb/, 1)],
  ["PRECISE", { method: "posterior-interval", parameter: "mean", column: "y" }, near(/y/, 10.5)],
  ["Bayes factor", { method: "bayes-factor", test: "t", column: "y", group: GROUP }, finds],
  ["chi-square", { method: "chi-square", rows: "arm", columns: "died" }, near(/risk ratio/, 1)],
  ["table", { method: "table", layout: "margins", columns: ["arm", "y"] }, saysWhoCounts],
  ["site effects", { method: "regression", formula: "y ~ arm + site" }, near(/armb/, 1)],
  [
    "regression by site",
    { method: "regression", formula: "y ~ arm", by: "site" },
    near(/^armb/, 1),
  ],
  [
    "survival",
    { method: "survival", time: "days", event: "died", group: "arm", times: [50] },
    (rows, warnings) => {
      near(/^survival/, Math.exp(-0.25))(rows);
      expect(warnings.join()).toMatch(/curves .* include q.*hazard ratios do not/);
    },
    // Its people are those of the curves.
    4,
  ],
  [
    "flow",
    { method: "flow", steps: [{ name: "b", where: 'arm == "b"' }] },
    (rows) => expect(rows[0].estimate / PEOPLE).toBeCloseTo(3, 1),
  ],
  ["performance", { method: "performance", outcome: "died", risk: "y / 21" }, near(/^auc/, 0.5)],
  [
    "sites compared",
    { method: "site-comparison", formula: "died ~ y", family: "binomial" },
    near(/observed/, 1),
  ],
  [
    "discoveries",
    { method: "discoveries", features: ["y", "days"], group: GROUP, bounds: [5, 15] },
    (rows) => expect(rows[0].term).toBe("y"),
  ],
];

let world;
afterEach(() => world?.close().finally(() => (world = undefined)));

/** Kills site q, the first and so a model's reference, as the request of a round is on its way to it, if the study gets that far. */
async function runLosingAt(round: number, study) {
  await world?.close();
  world = await World.create({ sites, dictionary, rules: { policy: { bySite: true } } });
  const carry = world.network.carrier;
  let rounds = 0;
  world.network.carrier = (passage, deliver) => {
    if (passage.site === "q") rounds = Math.max(rounds, overhear(passage.bytes).header.round ?? 0);
    if (rounds === round) world.site("q").kill();
    carry(passage, deliver);
  };
  return { ...(await world.run({ ...study, dropouts: 1, privacy: { rho: RHO } })), rounds };
}

test.each(CASES)(
  "%s goes on without a site lost in its last round",
  async (_, study, check, counted = 3) => {
    // How many rounds a study takes can depend on its noise.
    let [last, run] = [Infinity, await runLosingAt(Infinity, study)];
    while (run.rounds < last) run = await runLosingAt((last = run.rounds), study);
    const { error, result } = run;
    expect(error).toBeFalsy();
    expect(result.sites).toEqual([..."rst"]);
    expect(result.people.used / PEOPLE).toBeCloseTo(counted, 0);
    expect(result.privacy.rho).toBeLessThanOrEqual(2 * RHO);
    check(result.estimates, result.warnings);
  },
);

test("every method is tried but gwas, which needs genotypes", () => {
  const tried = new Set(CASES.map(([, { method }]) => method));
  expect(METHODS.map(({ name }) => name).filter((name) => !tried.has(name))).toEqual(["gwas"]);
});
