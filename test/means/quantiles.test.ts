import { expect, it } from "vitest";
import { normal } from "../../services/numerics/distributions.js";
import { rateSlack } from "../support/tolerance.js";
import {
  average,
  covers,
  HUGE,
  pooled,
  repeated,
  run,
  sitesOf,
  skewed,
  standard,
} from "./people.js";

const quantiles = (probabilities, fields = {}) => ({
  method: "quantiles",
  probabilities,
  ...fields,
});
const tied = (random) => (random.uniform() < 0.4 ? 0 : random.poisson(3));

it.each([
  ["continuous", skewed, undefined],
  ["tied", tied, undefined],
  ["tied at thirds", (random) => tied(random) / 3, undefined],
  ["far from zero", (random) => 1e9 + random.normal(), undefined],
  ["tiny and negative", (random) => -1e-6 * skewed(random), undefined],
  ["loosely bounded", skewed, [-1e6, 1e6]],
])("lies between neighbouring order statistics with a huge budget: %s", async (_, draw, bounds) => {
  const sites = sitesOf(2000, draw);
  const sorted = pooled(sites).sort((a, b) => a - b);
  const probabilities = [0.9, 0.01, 0.5];
  const { estimates } = await run(quantiles(probabilities, { bounds, privacy: HUGE }), sites);
  expect(estimates.map(({ term }) => term)).toEqual(["90%", "1%", "50%"]);
  for (const [at, p] of probabilities.entries()) {
    expect(estimates[at].estimate).toBeGreaterThanOrEqual(sorted[2000 * p - 2] - 1e-12);
    expect(estimates[at].estimate).toBeLessThanOrEqual(sorted[2000 * p + 1] + 1e-12);
  }
});

it("covers a median, with an error near that of the sample's own", async () => {
  const rows = await repeated(120, quantiles([0.5]), 6000, standard);
  expect(average(rows.map((row) => +covers(row, 0)))).toBeGreaterThan(0.95 - rateSlack(0.95, 120));
  const plainError = 0.5 / Math.sqrt(6000) / normal.density(0);
  expect(Math.sqrt(average(rows.map(({ estimate }) => estimate ** 2)))).toBeLessThan(
    1.5 * plainError,
  );
});

it.each([{ epsilon: 1 }, { epsilon: 1, delta: 0 }])(
  "names tied values exactly at %o",
  async (privacy) => {
    const { estimates } = await run(quantiles([0.2, 0.72], { privacy }), sitesOf(6000, tied));
    expect(estimates).toMatchObject([
      { estimate: 0, low: 0, high: 0 },
      { estimate: 3, low: 3, high: 3 },
    ]);
  },
);

it("gives each group's quantiles under curator trust", async () => {
  const sites = sitesOf(6000, (random, arm) => 100 * arm + random.normal());
  const { estimates } = await run(
    quantiles([0.5], { by: "arm", trust: "curator", level: 0.9999 }),
    sites,
  );
  expect(estimates.map((row) => covers(row, 100 * row.group))).toEqual([true, true]);
  expect(estimates[1].high - estimates[1].low).toBeLessThan(0.5);
});

it("leaves an interval open where too few people lie beyond it", async () => {
  const { estimates, warnings } = await run(quantiles([0.9999]), sitesOf(3000, standard));
  expect(estimates[0].high).toBeUndefined();
  expect(estimates[0].low).toBeLessThan(normal.quantile(0.9999));
  expect(warnings[0]).toMatch(/close its interval/);
});

it("asks for bounds when people are few, and then keeps within them", async () => {
  const sites = sitesOf(10, standard);
  expect((await run(quantiles([0.5]), sites)).warnings[0]).toMatch(/too few people.*`bounds`/);
  const { estimates } = await run(quantiles([0.5], { bounds: [-4, 4] }), sites);
  expect(estimates[0]).toMatchObject({ low: -4, high: 4 });
});
