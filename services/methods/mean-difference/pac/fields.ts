import { z } from "zod";
import { partitionsField } from "../../../estimation/partitions.js";

export const PAC_ESTIMATORS = ["2S", "4S", "4SDD", "6S", "6SDD", "winsorized", "trimmed"] as const;
export type PacEstimator = (typeof PAC_ESTIMATORS)[number];

/** The shares of partitions censored below and above. */
export type Censoring = [number, number];

const share = z.number().min(0.01).max(0.3);

export const pacFields = {
  partitions: partitionsField,
  censoring: z
    .tuple([share, share])
    .optional()
    .describe("The shares of partitions censored [below, above]. Default: [0.1, 0.1]."),
  sanitisations: z
    .int()
    .min(1)
    .max(10)
    .optional()
    .describe("Splits the budget among this many releases, and combines them. Default: 1."),
};
export type PacFields = z.infer<z.ZodObject<typeof pacFields>>;
