/**
 * What a release guarantees, worked out from its cost and from what was declared. Results, the
 * command, reports, the console and the steward's page all state it from here.
 */
import { z } from "zod";
import { formatNumber, roundedUp } from "../base/numbers.js";
import { describeCost, type ShownCost } from "./cost.js";
import { toUnits } from "./units.js";

export const lossSchema = z.object({ rho: z.number(), epsilon: z.number(), delta: z.number() });

export const guaranteeSchema = z.object({
  /**
   * What neighbouring data sets differ in: a person's `presence`; their `replacement` by another,
   * where a site's size or totals are public; their `outcome`; or their record's `values`.
   */
  protects: z.enum(["presence", "replacement", "outcome", "values"]),
  /** The loss between those neighbours. For a replacement it is more than was charged. */
  loss: lossSchema,
  /** The same for a person who is at two sites. */
  atTwoSites: lossSchema,
  /** In sentences. The first stands alone. */
  statement: z.array(z.string()),
});
export type Guarantee = z.infer<typeof guaranteeSchema>;

/** A study's cost, and the terms on which it was charged. */
export interface Charge extends ShownCost {
  trust: "distributed" | "curator" | "local";
  account?: "standard" | "outcome" | "local" | undefined;
}

interface DeclaringSite {
  name: string;
  publicSize?: number | undefined;
  publicTotals?: readonly { column: string }[] | undefined;
}

/** From the manifest, the dictionary and the stewards of the sites that were asked. */
export interface Declared {
  colluders: number;
  sitesPerPerson: number;
  /** The dictionary's person column. */
  person: string | undefined;
  sites: readonly DeclaringSite[];
}

const PROTECTED = {
  presence: "whether any one person took part, and what their data are",
  replacement: "a person's data, but not that they took part",
  outcome: "each person's outcome, but not that they took part or which group they were in",
  values: "the values in each person's record, but not that they took part",
};
const BY_ACCOUNT = { standard: "presence", outcome: "outcome", local: "values" } as const;
const MOST_NAMED = 6;

export function guaranteeOf(charge: Charge, declared: Declared): Guarantee {
  const { account = "standard" } = charge;
  const { sites, sitesPerPerson } = declared;
  const counted = sites.filter(
    (site) => site.publicSize !== undefined || site.publicTotals?.length,
  );
  // An exact count shows a person's presence, whether or not this study used it. What is left is
  // to replace them by another, which is a removal and an addition.
  const isReplaced = account === "standard" && counted.length > 0;
  const protects = isReplaced ? "replacement" : BY_ACCOUNT[account];
  const changes = isReplaced ? 2 : 1;
  const loss = lossOver(changes, charge);
  const atTwoSites = sitesPerPerson > 1 ? loss : lossOver(2 * changes, charge);
  const statement = [
    claim(loss, protects),
    isReplaced &&
      `That is the loss when one person is replaced by another: two changes, each at the ε = ${atLeast(charge.epsilon)} that is charged.`,
    ...publicFacts(counted),
    isReplaced &&
      counted.length < sites.length &&
      `At the other sites, taking part is hidden too, with ε = ${atLeast(charge.epsilon)}.`,
    adversary(charge.trust, declared.colluders),
    declared.person === undefined
      ? "Each row counts as a different person."
      : `A person is all the rows with the same ${declared.person}.`,
    sitesPerPerson > 1
      ? `The figures hold for a person who is at two sites, or at up to ${sitesPerPerson}.`
      : `The figures are for a person at one site; for someone at two sites, ε = ${atLeast(atTwoSites.epsilon)}.`,
  ];
  return { protects, loss, atTwoSites, statement: statement.filter((line) => line !== false) };
}

interface Released {
  privacy: Charge;
  guarantee?: Guarantee | undefined;
  simulated?: "unseeded" | "seeded" | undefined;
}

/** A result's guarantee in sentences, of which the first stands alone. */
export function guaranteeStatement({ privacy, guarantee, simulated }: Released): string[] {
  if (simulated === "seeded") {
    return [
      "This result was simulated with a seed. Its noise can be repeated, so it is not private at all.",
    ];
  }
  if (guarantee) return guarantee.statement;
  const { account = "standard", trust } = privacy;
  const proviso = account === "standard" ? ", unless their site's size or totals are public" : "";
  return [
    claim(privacy, BY_ACCOUNT[account], proviso),
    adversary(trust),
    `The figures are for a person at one site; for someone at two sites, ε is at most ${atLeast(lossOver(2, privacy).epsilon)}.`,
    "This result does not record what its sites declared public; its receipt does.",
  ];
}

/** Group privacy: k changes cost kε, and k²ρ (Bun and Steinke, "Concentrated Differential Privacy"). */
function lossOver(changes: number, { rho, epsilon, delta }: ShownCost): ShownCost {
  if (changes === 1) return { rho, epsilon, delta };
  const k = BigInt(changes);
  const plain = delta === 0 ? k * toUnits(epsilon) : null;
  return describeCost({ rho: k * k * toUnits(rho), epsilon: plain }, delta);
}

/** Rounded up, so that the text never promises more privacy than was given. */
function atLeast(value: number): string {
  return formatNumber(roundedUp(value));
}

function claim(loss: ShownCost, protects: Guarantee["protects"], proviso = ""): string {
  const { epsilon, delta, rho } = loss;
  const kind =
    delta === 0
      ? `pure differential privacy with ε = ${atLeast(epsilon)}`
      : `differential privacy with ε = ${atLeast(epsilon)} and δ = ${delta.toExponential()} (zero-concentrated, ρ = ${atLeast(rho)})`;
  return `The results satisfy ${kind}, which protects ${PROTECTED[protects]}${proviso}.`;
}

function publicFacts(sites: readonly DeclaringSite[]): string[] {
  const named = ({ name }: DeclaringSite): string => name;
  const listed = (names: string[]): string =>
    names.length > MOST_NAMED ? `${names.length} sites` : names.join(", ");
  const sized = sites.filter((site) => site.publicSize !== undefined);
  const totalled = sites.filter((site) => site.publicTotals?.length);
  const columns = new Set(totalled.flatMap((site) => site.publicTotals!.map((one) => one.column)));
  return [
    sized.length > 0 && `The number of people is public at ${listed(sized.map(named))}.`,
    totalled.length > 0 &&
      `The totals by ${[...columns].join(" and by ")} are public at ${listed(totalled.map(named))}, so a person's level there is not protected.`,
  ].filter((line) => line !== false);
}

function adversary(trust: Charge["trust"], colluders?: number): string {
  if (trust === "curator") {
    return "The guarantee holds against analysts and readers, but not against the coordinator, which sees exact pooled totals and is trusted to add the noise.";
  }
  if (trust === "local") {
    return "The guarantee holds against everyone outside a person's own site, where each record is randomized.";
  }
  const helped =
    colluders === 0
      ? "provided that no site helps it"
      : `even if it is helped by ${colluders ? `up to ${colluders} of the sites` : "as many sites as the federation's manifest allows for"}`;
  return `The guarantee holds against the coordinator, which sees only noisy totals, ${helped}.`;
}
