import { z } from "zod";
import { addressOf, isLoopback, type Address } from "../../services/protocol/transport/address.js";
import { oidcSchema } from "../api/oidc.js";
import { settingsSchema } from "../settings.js";

const listenSchema = z.string().regex(/^(\[[\da-f:]+\]|[\w.-]+):\d{1,5}$/i, "must be host:port");

export const listenAddress = (text: string): Address => addressOf(`tcp://${text}`);

export const configSchema = settingsSchema
  .extend({
    format: z.literal(1),
    federation: z.string().regex(/^[a-z0-9_-]{1,50}$/),
    api: z.strictObject({
      /** As analysts and sites reach it. */
      url: z.url({ protocol: /^https?$/ }),
      listen: listenSchema,
      /** Files in PEM, to serve a certificate that browsers know instead of the federation's. */
      certificate: z.string().optional(),
      key: z.string().optional(),
    }),
    transport: z.strictObject({
      /** As sites reach it. */
      url: z.url({ protocol: /^(grpc|nats)$/ }),
      /** gRPC: where to listen. NATS: where to dial, if not the URL's address. */
      address: listenSchema.optional(),
      /** The other servers of a NATS cluster, as both ends reach them. */
      others: z.array(listenSchema).min(1).optional(),
      plaintext: z.boolean().optional(),
    }),
    /** A SQLite file or a PostgreSQL URL. VEILSUM_STORE overrides it. */
    store: z.string().min(1),
    oidc: oidcSchema.optional(),
  })
  .refine(({ api }) => api.url.startsWith("https:") || isLoopback(listenAddress(api.listen).host), {
    error: "api: plain HTTP is for loopback only; use an https URL",
  })
  .refine(({ transport }) => !transport.plaintext || isLoopback(addressOf(transport.url).host), {
    error: "transport: NATS without TLS is for a demo on loopback only",
  })
  .refine(({ api }) => (api.certificate === undefined) === (api.key === undefined), {
    error: "api: give both certificate and key, or neither",
  });
export type Config = z.infer<typeof configSchema>;

export const usesNats = ({ transport }: Config): boolean => transport.url.startsWith("nats:");

/** Whether NATS runs on the files in nats/. */
export const managesNats = (config: Config): boolean =>
  usesNats(config) && !config.transport.plaintext;
