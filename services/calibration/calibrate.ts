import { publicRandom } from "../numerics/random.js";
import { simulate, type SimulatedSite } from "../simulation/simulate.js";
import { parseStudy } from "../study/schema.js";
import { NOMINAL, type Kind } from "./checks.js";
import type { Cohort } from "./cohorts.js";
import type { Scenario } from "./scenarios.js";
import { Tally, type Rate } from "./tally.js";

/** The chance that any cell is flagged as erring too often, when every method is sound. */
export const FALSE_ALARM = 0.01;
/** Where each site's people end, as a share of them all. */
const SITE_ENDS = [0.6, 0.9, 1];

export interface Grid {
  /** Even numbers, so that the arms are of one size. */
  people: number[];
  epsilons: number[];
  runs: number;
  seed: string;
}

export interface Cell extends Rate {
  scenario: string;
  kind: Kind;
  of: string;
  people: number;
  epsilon: number;
}

export interface Calibration extends Grid {
  cells: Cell[];
}

function drawSites(cohort: Cohort, people: number, label: string): SimulatedSite[] {
  const ends = SITE_ENDS.map((end) => 2 * Math.round((end * people) / 2));
  return ends.map((end, at) => ({
    name: `site-${at + 1}`,
    table: cohort.table(end - (ends[at - 1] ?? 0), publicRandom(`${label} ${at}`)),
  }));
}

/** Each run has new people, whom all scenarios and budgets share, and each study has new noise. */
export async function calibrate(
  scenarios: readonly Scenario[],
  grid: Grid,
  onRun: (done: number) => void = () => {},
): Promise<Calibration> {
  const settings = scenarios.flatMap((scenario) =>
    grid.people.flatMap((people) =>
      grid.epsilons.map((epsilon) => ({
        ...{ scenario, people, epsilon },
        study: parseStudy({ ...scenario.study, privacy: { epsilon } }),
        tallies: scenario.checks.map(() => new Tally()),
      })),
    ),
  );
  for (let run = 0; run < grid.runs; run++) {
    for (const people of grid.people) {
      const label = `${grid.seed} ${people} ${run}`;
      const drawn = new Map<Cohort, SimulatedSite[]>();
      for (const setting of settings.filter((one) => one.people === people)) {
        const { name, cohort, checks } = setting.scenario;
        if (!drawn.has(cohort)) drawn.set(cohort, drawSites(cohort, people, label));
        const options = { seed: `${label} ${name} ${setting.epsilon}`, masks: false };
        const result = await simulate(
          setting.study,
          cohort.dictionary,
          drawn.get(cohort)!,
          options,
        );
        checks.forEach((check, at) => {
          setting.tallies[at]!.add(check.judge(result, people), result.warnings.length > 0);
        });
      }
    }
    onRun(run + 1);
  }
  const alarm = FALSE_ALARM / settings.flatMap(({ tallies }) => tallies).length;
  const cells = settings.flatMap(({ scenario, people, epsilon, tallies }) =>
    scenario.checks.map(({ kind, of }, at) => ({
      ...{ scenario: scenario.name, kind, of, people, epsilon },
      ...tallies[at]!.rate(NOMINAL[kind], alarm),
    })),
  );
  return { ...grid, cells };
}
