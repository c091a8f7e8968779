// What studies hold of a site's budget, and the most that any one person can have lost to them.
import { z } from "zod";
import { Budget, type Privacy } from "../privacy/budget.js";
import { addCosts, costToText, maxCost, NO_COST, type Cost } from "../privacy/cost.js";
import { toUnits } from "../privacy/units.js";
import { accountSchema } from "../results/result.js";

const storable = z.string().regex(/^[^\0]{0,200}$/);

/** What a cost is booked to. */
export const purseSchema = z.object({
  account: accountSchema,
  dataset: storable,
  analyst: storable,
  /** The register of people that `cohorts` divides. Data sets may share one. */
  register: storable.nullable(),
  /** The cohorts that were read, as `labelKey` gives them. Null counts against everyone. */
  cohorts: z.array(storable).nullable(),
});
export type Purse = z.infer<typeof purseSchema>;

export interface Hold extends Purse {
  cost: Cost;
}

/** One cohort of one register. */
export interface Cohort {
  register: string;
  level: string;
}

/**
 * A bound on any person's loss. Within a register a person is in one cohort, so only that cohort's
 * studies read them. Nothing links one register's people to another's, so they may be in the
 * dearest cohort of each, and the registers add up.
 */
export class Losses {
  private everyone = NO_COST;
  private readonly registers = new Map<string, Map<string, Cost>>();

  constructor(holds: Iterable<Hold>) {
    for (const hold of holds) this.add(hold);
  }

  add({ register, cohorts, cost }: Hold): void {
    if (register === null || cohorts === null) {
      this.everyone = addCosts(this.everyone, cost);
      return;
    }
    const levels = this.registers.get(register) ?? new Map<string, Cost>();
    this.registers.set(register, levels);
    for (const level of cohorts) levels.set(level, addCosts(levels.get(level) ?? NO_COST, cost));
  }

  /** Of a person in the cohort or, without one, of anyone. */
  of(cohort?: Cohort): Cost {
    const parts = [...this.registers].map(([register, levels]) =>
      register === cohort?.register
        ? (levels.get(cohort.level) ?? NO_COST)
        : [...levels.values()].reduce(maxCost, NO_COST),
    );
    return addCosts(this.everyone, ...parts);
  }
}

/** The least charge has both a ρ and a plain ε, so it binds under either kind of cap. */
export function leastCost(leastCharge: Privacy | undefined): Cost {
  if (!leastCharge) return NO_COST;
  const budget = Budget.of(leastCharge);
  return { rho: budget.cost.rho, epsilon: toUnits(leastCharge.epsilon ?? budget.epsilon) };
}

/** What a cost counts for: nothing if nothing was released, and otherwise at least `least`. */
export function atLeast(cost: Cost, least: Cost): Cost {
  return cost.rho === 0n ? cost : maxCost(cost, least);
}

export function repeated({ rho, epsilon }: Cost, times: number): Cost {
  return { rho: rho * BigInt(times), epsilon: epsilon === null ? null : epsilon * BigInt(times) };
}

/** The most that anyone has lost in each account, as a heartbeat gives it. */
export function spentByAccount(holds: readonly Hold[]): Record<string, string> {
  const totals = accountSchema.options.map((account): [string, string] => {
    const losses = new Losses(holds.filter((hold) => hold.account === account));
    return [account, costToText(losses.of())];
  });
  return Object.fromEntries(totals);
}
