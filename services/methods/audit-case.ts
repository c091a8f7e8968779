/**
 * How a method says what to audit. Its folder's `audit.ts` exports `cases`, which are plain data,
 * and `veilsum audit` finds that file by the method's name.
 */
import type { Trust } from "../estimation/federation.js";

/** The made-up neighbours in `services/audit/worlds/`. */
export type WorldName =
  | "patients"
  | "lopsided"
  | "twins"
  | "travellers"
  | "changedOutcome"
  | "unrelated"
  | "families"
  | "changedRecord"
  | "changedTrio";

export interface CaseOptions {
  /** Default: `patients`. */
  world?: WorldName;
  /** Default: distributed and curator. */
  trusts?: Trust[];
  /** Whether it also runs with `delta: 0`. */
  pure?: boolean;
  /** Blocks, as "statistic.block", that the study never fills. Another case must drive them. */
  idle?: string[];
  quorum?: { colluders?: number; sitesPerPerson?: number };
}

/** The variant's name within its method, which may be empty, and the study's fields. */
export type MethodCase = [variant: string, fields: object, options?: CaseOptions];

export const PURE: CaseOptions = { pure: true };
export const DISTRIBUTED: CaseOptions = { trusts: ["distributed"] };
export const CURATOR: CaseOptions = { trusts: ["curator"] };

/** In the patients' worlds. */
export const ARMS = { column: "arm", treated: "treated", control: "control" };
export const BOUNDED = { column: "y", bounds: [-3, 3] };
export const WEIGHTS = { weights: { column: "cost", max: 3 } };
/** Nothing is imputed unless gaps stand out from the noise, so over half of people lack `patchy`. */
export const IMPUTED = { derive: { patchy: "if(visits > 2, NA, x)" }, missing: "impute" };

/** In the worlds with genotypes. */
export const VARIANTS = {
  ids: "rs0 rs1",
  chromosomes: "1 12",
  positions: "1000 1001",
  alleles: "A A",
  otherAlleles: "G G",
};
