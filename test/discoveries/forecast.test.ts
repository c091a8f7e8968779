import { describe, expect, it } from "vitest";
import { BOUNDS, featureSites, GROUP, studiesOf, Tally } from "../support/features.js";
import { publicRandom } from "../../services/numerics/random.js";
import { StudyFederation } from "../../services/study/federation.js";
import { prepareStudy } from "../../services/study/prepare.js";
import { parseStudy } from "../../services/study/schema.js";

function forecast(fields, features, guess) {
  const names = ["arm", ...Array.from({ length: features }, (_, at) => `g${at}`)];
  const columns = Object.fromEntries(names.map((name) => [name, { type: "number" }]));
  const roster = ["a", "b", "c"];
  const study = parseStudy({ method: "discoveries", features: "g*", group: GROUP, ...fields });
  const prepared = prepareStudy(
    study,
    { columns },
    roster.map((name) => ({ name, notCollected: [] })),
  );
  const backend = { colluders: 1, sitesPerPerson: 1 };
  const federation = new StudyFederation(
    prepared,
    0,
    backend,
    { step: 0, roster },
    publicRandom(0),
  );
  return prepared.analyses[0].forecast(guess, federation);
}

describe("a forecast", () => {
  const privacy = { epsilon: 1 };

  it("says when the budget is too small to find anything", () => {
    const { tooSmall, warnings, details } = forecast({ privacy }, 6000, { people: 1000 });
    expect(warnings).toEqual([expect.stringMatching(/^The budget is too small to find anything/)]);
    expect(tooSmall).toBe(true);
    expect(details.withoutNoise.power).toBe(1);
  });

  it.each([0, 20])("blames the sample of %i where no budget would do", (people) => {
    expect(forecast({ privacy }, 100, { people }).warnings[0]).toMatch(/too few people/);
  });

  it("shows what a curator gains, whichever trust the study names", () => {
    const guess = { people: 10_000, effect: 0.3 };
    const distributed = forecast({ privacy }, 6000, guess);
    const curator = forecast({ privacy, trust: "curator" }, 6000, guess);
    expect(distributed.warnings[0]).toMatch(/Under curator trust, which picks 100/);
    const larger = forecast({ privacy }, 6000, { ...guess, people: 35_000 });
    expect(larger.warnings[0]).toMatch(/With `search: screen` the chance is/);
    expect(curator).toMatchObject({ tooSmall: false, warnings: [] });
    expect(curator.details.distributed).toEqual(distributed.details.distributed);
    expect(curator.details.curator).toEqual(distributed.details.curator);
  });

  it.each([
    { bounds: BOUNDS },
    {},
    { search: "screen", picks: 20, privacy: { rho: 0.1 } },
    { bounds: BOUNDS, trust: "curator", picks: 20 },
    { trust: "curator", picks: 20, privacy: { epsilon: 40, delta: 0 } },
  ])("names the effect that is found four times in five, to within a third: %j", async (kind) => {
    const fields = { privacy: { rho: 2 }, ...kind };
    const { smallestEffect } = forecast(fields, 100, { people: 900 }).details;
    const powerAt = async (effect) => {
      const scenario = { features: 100, people: 300, signals: 10, effect };
      const [random, tally] = [publicRandom(1), new Tally()];
      for (let seed = 0; seed < 10; seed++) {
        tally.addResult(
          await studiesOf(featureSites(scenario, random))(fields, { seed }),
          scenario,
        );
      }
      return tally.power;
    };
    expect(await powerAt(smallestEffect * (2 / 3))).toBeLessThan(0.8);
    expect(await powerAt(smallestEffect * (4 / 3))).toBeGreaterThan(0.8);
  });
});
