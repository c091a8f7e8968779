import { hex } from "../base/canonical.js";
import type { Result } from "../results/result.js";
import { systemEntropy, type Entropy } from "../privacy/entropy.js";
import { seededEntropy } from "../privacy/seeded.js";
import { defaultQuorum, type Quorum } from "../protocol/secure-sum/quorum.js";
import { InProcessBackend } from "../simulation/backend.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { prepareStudy, type PreparedStudy } from "../study/prepare.js";
import { splitRound, type Part } from "../study/round.js";
import { runStudy } from "../study/run.js";
import { learnAnswers, type Answers } from "./answers.js";
import { lossAtLeast, mostProvable, type Claim, type Measure } from "./bounds.js";
import type { AuditCase, Population } from "./case.js";
import { drive, type Moves } from "./drive.js";
import { Evidence, type Mechanism } from "./evidence.js";
import { Knowledge } from "./exact.js";
import { View } from "./view.js";
import { watchCurator, watchShares } from "./watch.js";

/** Each probe is replayed in this many runs, where there are runs enough. */
const RUNS_A_PROBE = 4;
const TRIES_A_RUN = 4;
const MOST_PATIENCE = 1000;
/** Covers floating point, and a discrete law's variance taken as a continuous one's. */
const COST_SLACK = 1 + 1e-5;

export interface AuditOptions {
  /** On each neighbour. */
  runs: number;
  /** Without one, the noise comes from the source that sites use. */
  seed?: string | undefined;
  /** Of the search for the worst neighbours. Default: in proportion to the runs. */
  patience?: number;
  /** The sites under audit. Default: the shipped ones. */
  Backend?: typeof InProcessBackend;
}

export interface Verdict {
  name: string;
  measure: Measure;
  claimed: number;
  /** A lower confidence bound on the true loss. */
  atLeast: number;
  /** For each block and query, its largest exact change as a share of its declared sensitivity. */
  moves: Record<string, number>;
  /** The noise found, as a share of that declared. */
  noise?: number | undefined;
  /** The kinds of statistic and the pooled queries that the runs met. */
  met: string[];
  mechanisms: Mechanism[];
  breaches: string[];
  /** Why a check could not have failed, even with twice the declared loss. */
  inconclusive: string[];
}

export function entropyFor(name: string, seed: string | undefined): Entropy {
  return seed === undefined ? systemEntropy() : seededEntropy(`${seed} ${name}`);
}

export async function audit(auditCase: AuditCase, options: AuditOptions): Promise<Verdict> {
  const trial = new Trial(auditCase, options);
  const scores: [number[], number[]] = [[], []];
  for (let run = 0; run < 2 * options.runs; run++) scores[run % 2]!.push(await trial.run(run));
  const { evidence, overspent } = trial;
  const { patience = Math.min(MOST_PATIENCE, TRIES_A_RUN * options.runs) } = options;
  if (patience > 0) await driveBlocks(auditCase, evidence, patience);
  const claim = claimOf(trial.prepared, evidence);
  const atLeast = lossAtLeast(scores, claim);
  return {
    name: auditCase.name,
    measure: claim.measure,
    claimed: claim.loss,
    atLeast,
    moves: Object.fromEntries(evidence.moves),
    noise: evidence.noise,
    met: [...evidence.met].sort(),
    mechanisms: [...evidence.mechanisms].sort(),
    inconclusive: [
      ...(mostProvable(options.runs, claim) > claim.loss
        ? []
        : ["the runs are too few for any attacker to prove more than the claim"]),
      ...evidence.doubts(auditCase.idle ?? []),
    ],
    breaches: [
      ...(atLeast > claim.loss ? ["an attacker learns more than the claim allows"] : []),
      ...evidence.breaches(),
      ...(overspent ? ["the releases cost more than the result says"] : []),
    ],
  };
}

/** One of each shape among the statistics and queries that a run of the case releases. */
export async function releasesOf(auditCase: AuditCase): Promise<(Statistic | PooledQuery)[]> {
  const trial = new Trial(auditCase, { runs: 1, seed: "releases" });
  await trial.run(0);
  return [...trial.evidence.released.values()];
}

/** Cases that differ in their trust or budget ask for much the same, so they share a search. */
const searched = new WeakMap<Population, Map<string, Moves>>();

async function driveBlocks(
  { world }: AuditCase,
  evidence: Evidence,
  patience: number,
): Promise<void> {
  const { dictionary, population, copied } = world;
  if (!population || copied) return;
  const known = searched.get(population) ?? new Map<string, Moves>();
  searched.set(population, known);
  for (const [shape, release] of evidence.released) {
    const key = `${patience} ${shape}`;
    if (!known.has(key)) known.set(key, await drive(release, dictionary, population, patience));
    for (const move of known.get(key)!) evidence.addMove(...move);
  }
}

/** A curator's choice at ρ can have a μ above √(2ρ), so only Gaussian noise is held to that. */
function claimOf({ budget }: PreparedStudy, { mechanisms }: Evidence): Claim {
  if (budget.pure) return { measure: "epsilon", loss: budget.epsilon };
  if (mechanisms.has("selection") || mechanisms.has("threshold"))
    return { measure: "rho", loss: budget.rho };
  return { measure: "mu", loss: Math.sqrt(2 * budget.rho) };
}

class Trial {
  readonly evidence = new Evidence();
  readonly prepared: PreparedStudy;
  overspent = false;
  private readonly entropy: Entropy;
  private readonly quorum: Quorum;
  /** So that cases of few runs do not all leave out the same probes. */
  private readonly firstProbe: number;
  private readonly answers = new Map<string, Answers>();

  constructor(
    private readonly auditCase: AuditCase,
    private readonly options: AuditOptions,
  ) {
    const { name, study, world, quorum } = auditCase;
    const facts = world.neighbours[0].map((site, at) => ({
      name: site.name,
      notCollected: [],
      ...(at === 0 ? world.declared : world.declared && { publicSize: 0 }),
    }));
    this.prepared = prepareStudy(study, world.dictionary, facts);
    this.quorum = { ...defaultQuorum(facts.length), ...quorum };
    this.entropy = entropyFor(name, options.seed);
    this.firstProbe = this.entropy.uint32();
  }

  /** Runs the study on the neighbours in turn, and gives the attacker's score. */
  async run(run: number): Promise<number> {
    const { evidence, prepared, quorum, entropy } = this;
    const { dictionary, neighbours, probes } = this.auditCase.world;
    const side = run % 2 === 0 ? 0 : 1;
    const isCurated = prepared.study.trust === "curator";
    const knowledge = new Knowledge(dictionary, entropy);
    const probe = probes[(this.firstProbe + run) % probes.length]!;
    const probed = run < RUNS_A_PROBE * probes.length ? [probe] : [];
    const sites = prepared.sites.length - (isCurated ? 0 : quorum.colluders);
    const view = new View({
      ...{ evidence, knowledge, side, sites },
      pairs: [neighbours, ...probed],
      sitesPerPerson: quorum.sitesPerPerson,
      isPure: prepared.budget.pure,
    });
    const rounds: [Part[], Float64Array[]][] = [];
    const { Backend = InProcessBackend } = this.options;
    const backend = new Backend(
      prepared,
      neighbours[side].map((site) => knowledge.open(site)),
      { quorum, entropy, masks: false, observe: (...round) => rounds.push(round) },
    );
    const result = await runStudy(prepared, backend, {
      watch: isCurated ? (federation) => watchCurator(view, federation) : undefined,
      seed: hex(entropy.bytes(16)),
      roster: prepared.sites.map((site) => site.name),
    });
    for (const [parts, contributions] of isCurated ? [] : rounds) {
      if (prepared.study.trust === "local") {
        await this.watchAnswers(view, parts, contributions[0]!, knowledge);
      } else await watchShares(view, parts, contributions.slice(0, sites));
    }
    this.checkCost(view.spent, result);
    return view.score;
  }

  /** Randomized records need no secure sum, so the attacker sees the person's site alone. */
  private async watchAnswers(
    view: View,
    parts: Part[],
    contribution: Float64Array,
    knowledge: Knowledge,
  ): Promise<void> {
    const { answers, auditCase } = this;
    const seen = splitRound(contribution, parts);
    for (const [at, { statistic }] of parts.entries()) {
      const key = JSON.stringify(statistic.parameters);
      if (!answers.has(key))
        answers.set(key, await learnAnswers(statistic, auditCase.world, knowledge));
      view.addAnswers(statistic, seen[at]!, answers.get(key)!);
    }
  }

  private checkCost(spent: number, { privacy }: Result): void {
    const { budget } = this.prepared;
    const measure = budget.pure ? "epsilon" : "rho";
    if (!(spent <= Math.min(privacy[measure], budget[measure]) * COST_SLACK)) this.overspent = true;
  }
}
