import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { parseInput } from "../../base/parse.js";
import { publicKeySchema, siteNameSchema } from "./manifest-schema.js";

/** What a site must know to reach its federation. None of it is secret. */
export const membershipSchema = z.strictObject({
  format: z.literal(1),
  federation: z.string().regex(/^[a-z0-9_-]{1,80}$/),
  site: siteNameSchema,
  coordinatorKey: publicKeySchema,
  /** The certificate of the federation's authority. */
  authority: z.string(),
  api: z.url(),
  /** grpc://host:port or nats://host:port. */
  transport: z.url(),
  /** The other servers of a NATS cluster, as host:port. */
  others: z.array(z.string()).optional(),
  /** NATS without TLS or credentials, which only a demo on loopback uses. */
  plaintext: z.boolean().optional(),
});
export type Membership = z.infer<typeof membershipSchema>;

const invitationSchema = membershipSchema.extend({ secret: z.string() });
export type Invitation = z.infer<typeof invitationSchema>;

const PREFIX = "veilsum-invitation:";

export function invitationText(invitation: Invitation): string {
  return PREFIX + Buffer.from(JSON.stringify(invitation)).toString("base64url");
}

/** Reads an invitation, however a mail program has wrapped it. */
export function parseInvitation(text: string): Invitation {
  const [, code = ""] = text.replace(/[\s>]/g, "").split(PREFIX);
  let document: unknown;
  try {
    document = JSON.parse(Buffer.from(code, "base64url").toString());
  } catch {
    throw new BadInput(`this is not a whole invitation; one begins with "${PREFIX}"`);
  }
  return parseInput(invitationSchema, document, "invitation");
}
