// What the console and the coordinator exchange to sign someone in.
import { z } from "zod";

const secret = z.string().min(1).max(200);

/** The tab that began a sign-in keeps these, so no other can finish it. */
const checksSchema = z.strictObject({ verifier: secret, state: secret, nonce: secret });

export const offerSchema = z.object({
  provider: z.string().optional().describe("The identity provider's host, if there is one."),
});
export const attemptSchema = z.object({ url: z.string(), checks: checksSchema });
export const returnSchema = z.strictObject({
  query: z.string().max(16_000).describe("The query that the provider sent the browser back with."),
  checks: checksSchema,
});

export type Offer = z.infer<typeof offerSchema>;
export type Attempt = z.infer<typeof attemptSchema>;
export type Return = z.infer<typeof returnSchema>;
