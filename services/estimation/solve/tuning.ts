// Constants that affect only power. Those that affect validity stand beside their use.

/** The rounds' shares of the budget, where noise matters. Early rounds only find the way. */
export const SHARES = [0.08, 0.12, 0.2, 0.26, 0.34];
/** Under pure privacy shares add up in ε and not in ε², so rounds are fewer. */
export const PURE_SHARES = [0.1, 0.2, 0.3, 0.4];
export const LARGEST_SHARE = 0.4;

/** Where budget is plentiful, cheap rounds go on until the steps settle. */
export const CHEAP_ROUNDS = {
  /** The noise that they aim at, in a person's standard deviations. */
  noise: 0.02,
  least: 0.004,
  most: 0.05,
  inAll: 0.3,
  count: 24,
};

/** Each block's part of a round. The first round has most to learn of everything but the score. */
export const BLOCK_WEIGHTS = {
  first: { score: 45, information: 30, meat: 12, nuisance: 10, people: 10 },
  later: { score: 60, information: 22, meat: 9, nuisance: 7, people: 2 },
};

/** The later rounds' information gets between these parts of the score's weight, by the harm that its noise does. */
export const INFORMATION_RATIO = { least: 0.22, most: 0.55, harm: 25, harmEach: 3 };

/** A clip over the root mean square of people's norms. */
export const ROOM = {
  first: 2,
  least: { score: 1.65, information: 1.5, meat: 3, nuisance: 1.8 },
  /** Room is at least this times (sampling variance / noise variance)^¼, which costs little. */
  free: 1.65,
  /** But not so much that noise passes this share of the sampling variance. */
  freeNoise: 0.55,
  /** More would coarsen the fixed-point sums. A long tail may still ask for it. */
  mostFree: 60,
  /** However long a tail is, room stops at twice its least, or where noise is this many times sampling variance. */
  mostNoise: 1.5,
  /** A clip is chosen as if its bias were this many times as harmful as noise of the same size. */
  biasWeight: 2,
  /** The same for the information, where most of what the clip took is put back. */
  restoredBias: 0.6,
};

/** Lengths of one step in a linear predictor. The prior's standard deviation reins in noisy steps. */
export const STEP = {
  prior: { slope: 0.5, level: 1 },
  most: 3,
  settled: 0.12,
  settledShift: 0.7,
  rare: 3,
};

/** The share of an analysis's budget that it offers for finding its variables' scales. */
export const SCALES_OFFERED = 0.4;
