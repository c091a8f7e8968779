/**
 * How a method says what to calibrate. Its folder's `calibration.ts` exports `cases`, and
 * `veilsum calibrate` finds that file by the method's name.
 */

/** The made-up people of `services/calibration/cohorts.ts`. */
export type CohortName = "patients" | "assays" | "unrelated" | "trios";

export type Claim =
  /** The interval of the term's first row holds the truth, which may depend on the number of people. */
  | { covers: string; truth: number | ((people: number) => number) }
  /** The term's null is true. With no term every row's is, and the rows are independent. */
  | { isNull: string | undefined }
  /** Which discoveries are false. */
  | { isFalse: (term: string) => boolean };

/** The variant's name, which may be empty; the study's fields; and the people, `patients` by default. */
export type CalibrationCase = [
  variant: string,
  fields: object,
  claims: Claim[],
  cohort?: CohortName,
];

/** The patients' arms, which differ in nothing. */
export const ARMS = { column: "arm", treated: 1, control: 0 };
/** The effect of `x` on `y` and on the log odds of `sick`, and of `smoker` on the log hazard. */
export const EFFECT = 0.5;
export const SMOKERS = 0.2;
/** The mean of the Poisson `visits`. */
export const VISITS = 2;
/** `stays` are Poisson counts, whose mean is small but for a few people. */
export const STAYS = { usual: 0.09, rare: 3.4, share: 0.03 };
/** In `assays`, the first so many features differ between the arms. */
export const SIGNALS = 14;
export const FDR = 0.1;
