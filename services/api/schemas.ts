// What the HTTP API takes and gives. The coordinator, the clients and the console share it.
import { z } from "zod";
import { dictionarySchema } from "../data/dictionary.js";
import { manifestSchema, publicKeySchema } from "../protocol/identity/manifest-schema.js";
import { trustSchema } from "../estimation/federation.js";
import { accountSchema, lossSchema, resultSchema } from "../results/result.js";
import { offeredSiteSchema } from "../protocol/status.js";

const roleSchema = z.enum(["analyst", "auditor", "admin"]);
export type Role = z.infer<typeof roleSchema>;

export const personNameSchema = z
  .string()
  .regex(/^[^\p{C}\s][^\p{C}]{0,199}$/u, "must be up to 200 printable characters");

const callerSchema = z.object({ name: z.string(), role: roleSchema });
export type Caller = z.infer<typeof callerSchema>;

export const meSchema = callerSchema.extend({ federation: z.string() });

/** RFC 9457. */
export const problemSchema = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
});
export type Problem = z.infer<typeof problemSchema>;

export const stateSchema = z.enum([
  "queued",
  "waiting",
  "running",
  "done",
  "refused",
  "failed",
  "cancelled",
]);
export type StudyState = z.infer<typeof stateSchema>;

export const isFinal = (state: StudyState): boolean =>
  state !== "queued" && state !== "waiting" && state !== "running";

const waitSchema = z.object({
  site: z.string(),
  reason: z.enum(["working", "approval", "offline", "paused", "trouble", "unreachable"]),
});
export type Wait = z.infer<typeof waitSchema>;

const absenceSchema = z.object({ site: z.string(), reason: z.string() });

/** Where a study stands. Each event is whole, so the last one is enough. */
export const eventSchema = z.object({
  sequence: z.int(),
  time: z.iso.datetime(),
  state: stateSchema,
  round: z.int().optional(),
  /** The sites that have answered, and those that have not. */
  answered: z.array(z.string()).optional(),
  waiting: z.array(waitSchema).optional(),
  /** The sites that have said no, a steward's rejection included. */
  refused: z.array(absenceSchema).optional(),
  /** Why it did not finish. */
  error: z.string().optional(),
});
export type StudyEvent = z.infer<typeof eventSchema>;

export const summarySchema = z.object({
  id: z.string(),
  /** Grows with each study. Pass it as `before` for the next page. */
  sequence: z.int(),
  state: stateSchema,
  name: z.string().optional(),
  method: z.string(),
  question: z.string(),
  dataset: z.string(),
  /** The study's filter, or else its analyses'. */
  where: z.string().optional(),
  cohorts: z.array(z.string()).optional(),
  trust: trustSchema,
  account: accountSchema,
  analyst: z.string(),
  created: z.iso.datetime(),
  deadline: z.iso.datetime(),
  finished: z.iso.datetime().optional(),
  /** Reserved while it runs; afterwards, the most that any site spent. */
  cost: lossSchema,
  error: z.string().optional(),
});
export type StudySummary = z.infer<typeof summarySchema>;

export const studyViewSchema = summarySchema.extend({
  study: z.record(z.string(), z.unknown()),
  progress: eventSchema,
  result: resultSchema.optional(),
  /** The sites that the study went on without, and why. */
  absent: z.array(absenceSchema).optional(),
  /** An identical study had this result already, so nothing was spent. */
  reused: z.boolean().optional(),
});
export type StudyView = z.infer<typeof studyViewSchema>;

export const budgetSchema = z.object({
  scope: z.enum(["site", "dataset", "cohort", "analyst"]),
  account: accountSchema,
  site: z.string().optional(),
  dataset: z.string().optional(),
  cohort: z.string().optional(),
  analyst: z.string().optional(),
  /** Spent, or reserved by studies under way: by the people who have lost the most. */
  used: lossSchema,
  cap: lossSchema.optional(),
  /** The part of the cap that is used, from 0 to 1. */
  share: z.number().optional(),
  /** The largest study that still fits this cap. */
  left: lossSchema.optional(),
  /** The largest that the caller could run there, under all caps and rules. Rounded down. */
  most: lossSchema.optional(),
  /** The same total from the site's own ledger, which is the one that binds. */
  reported: lossSchema.optional(),
});
export type BudgetLine = z.infer<typeof budgetSchema>;

export const siteViewSchema = z.object({
  name: z.string(),
  /** `unknown`: the coordinator is itself cut off from NATS. */
  state: z.enum(["online", "offline", "paused", "trouble", "incompatible", "invited", "unknown"]),
  /** The agent's release, if it says. */
  release: z.string().optional(),
  certificateExpires: z.iso.datetime().optional(),
  /** By how many seconds its clock is ahead of the coordinator's. */
  clockOffset: z.number().optional(),
  problem: z.string().optional(),
  lastSeen: z.iso.datetime().optional(),
  /** Whether its steward has accepted the federation's present manifest. */
  acceptedManifest: z.boolean(),
  approves: z.boolean(),
  datasets: z.array(z.string()),
});
export type SiteView = z.infer<typeof siteViewSchema>;

export const datasetViewSchema = z.object({
  name: z.string(),
  dictionary: dictionarySchema,
  sites: z.array(offeredSiteSchema),
  /** Sites whose dictionaries keep them from every study with the others. */
  mismatched: z.array(z.string()),
  /** Sites that lack these columns or define them otherwise, and join studies that read none. */
  differing: z.array(z.object({ site: z.string(), columns: z.array(z.string()) })),
  /** What all of the sites allow the caller. An absent list allows everything. */
  allowed: z.object({
    /** Why the caller cannot ask them all. */
    barred: z.string().optional(),
    columns: z.array(z.string()).optional(),
    methods: z.array(z.string()).optional(),
    trusts: z.array(trustSchema),
    bySite: z.boolean(),
    /** The largest study of all cohorts, without dropouts. Rounded down. */
    most: lossSchema,
  }),
  /** With the largest study of each alone. A study of several can have the least of theirs. */
  cohorts: z.array(z.object({ level: z.string(), most: lossSchema })).optional(),
});
export type DatasetView = z.infer<typeof datasetViewSchema>;

export const manifestViewSchema = z.object({ fingerprint: z.string(), manifest: manifestSchema });

export const tokenRequestSchema = z.strictObject({
  name: personNameSchema,
  role: roleSchema.default("analyst"),
  days: z.number().positive().max(3650).default(90),
});

export const tokenViewSchema = callerSchema.extend({
  id: z.string(),
  expires: z.iso.datetime(),
  revoked: z.boolean(),
});
export type TokenView = z.infer<typeof tokenViewSchema>;

export const newTokenSchema = tokenViewSchema.extend({ token: z.string() });

export const enrolmentRequestSchema = z.strictObject({
  key: publicKeySchema,
  /** PKCS #10, in PEM. */
  certificateRequest: z.string().max(10_000),
});
export const enrolmentSchema = z.object({ certificate: z.string() });
