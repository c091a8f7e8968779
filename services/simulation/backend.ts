import { randomBytes } from "node:crypto";
import type { SiteData } from "../data/site-data.js";
import type { Entropy } from "../privacy/entropy.js";
import { addInto } from "../protocol/secure-sum/adder.js";
import { neighbours } from "../protocol/secure-sum/graph.js";
import { applyMasks } from "../protocol/secure-sum/masks.js";
import type { Quorum } from "../protocol/secure-sum/quorum.js";
import { fromRing, ringBytes, toRing } from "../protocol/secure-sum/ring.js";
import type { Backend, Summed, SumOrder } from "../study/backend.js";
import type { PreparedStudy } from "../study/prepare.js";
import { contribute, costOfRound, roundCells, type Part } from "../study/round.js";
import { checkScope } from "../study/scope.js";

/** Shown each round of a simulation, with each site's contribution before masking. */
export type RoundObserver = (parts: Part[], contributions: Float64Array[]) => void;

export interface InProcessOptions {
  quorum: Quorum;
  entropy: Entropy;
  masks: boolean;
  observe?: RoundObserver | undefined;
  /** Awaited before a round's work begins. It may stop the study by throwing. */
  beforeRound?: ((parts: Part[]) => Promise<void>) | undefined;
}

/** Sites in this process: the agents' own checks, totals, noise and masks, without their ledgers. */
export class InProcessBackend implements Backend {
  readonly colluders: number;
  readonly sitesPerPerson: number;
  readonly entropy: Entropy;

  constructor(
    private readonly prepared: PreparedStudy,
    private readonly sites: readonly SiteData[],
    private readonly options: InProcessOptions,
  ) {
    this.colluders = options.quorum.colluders;
    this.sitesPerPerson = options.quorum.sitesPerPerson;
    this.entropy = options.entropy;
  }

  async sum({ roster, partsFor }: SumOrder): Promise<Summed> {
    const parts = partsFor(roster.length);
    for (const { statistic } of parts) checkScope(statistic, this.prepared.analyses);
    await this.options.beforeRound?.(parts);
    const honest = roster.length - this.colluders;
    const contributions: Float64Array[] = [];
    for (const site of this.sites) {
      contributions.push(await contribute(parts, site, honest, this.entropy));
    }
    this.options.observe?.(parts, contributions);
    const vector = this.options.masks
      ? maskedSum(contributions, this.colluders)
      : plainSum(contributions, roundCells(parts));
    const sharing = { honest, sitesPerPerson: this.sitesPerPerson };
    const charged = costOfRound(this.prepared.study.trust, parts, sharing);
    return { vector, roster: [...roster], charged };
  }

  commit<Output>(_step: number, draw: () => Promise<Output>): Promise<Output> {
    return draw();
  }
}

function plainSum(contributions: Float64Array[], cells: number): Float64Array {
  const total = new Float64Array(cells);
  for (const vector of contributions) {
    for (let cell = 0; cell < cells; cell++) total[cell]! += vector[cell]!;
  }
  return total;
}

function maskedSum(contributions: Float64Array[], colluders: number): Float64Array {
  const digest = randomBytes(32);
  const secrets = new Map<string, Uint8Array>();
  const secretOf = (a: number, b: number): Uint8Array => {
    const pair = `${Math.min(a, b)} ${Math.max(a, b)}`;
    if (!secrets.has(pair)) secrets.set(pair, randomBytes(32));
    return secrets.get(pair)!;
  };
  const total = new BigUint64Array(contributions[0]!.length);
  contributions.forEach((contribution, site) => {
    const masked = toRing(contribution);
    const pairs = neighbours(site, contributions.length, colluders).map((other) => ({
      secret: secretOf(site, other),
      sign: site < other ? (1 as const) : (-1 as const),
    }));
    applyMasks(masked, digest, pairs);
    addInto(total, ringBytes(masked));
  });
  return fromRing(total);
}
