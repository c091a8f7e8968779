import {
  createRemoteJWKSet,
  customFetch,
  errors,
  jwtVerify,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyResult,
} from "jose";
import { z } from "zod";
import { personNameSchema, type Caller, type Role } from "../../services/api/schemas.js";
import { messageOf, quoted } from "../../services/base/errors.js";
import type { Log } from "../../services/base/log.js";
import { addressOf, isLoopback } from "../../services/protocol/transport/address.js";
import { HttpError } from "./problems.js";

const secureUrl = z
  .url({ protocol: /^https?$/ })
  .refine((url) => url.startsWith("https:") || isLoopback(addressOf(url).host), "must be https");

const groups = (role: Role): z.ZodDefault<z.ZodArray<z.ZodString>> =>
  z.array(z.string()).default([`veilsum-${role}`]);

export const oidcSchema = z.strictObject({
  issuer: secureUrl,
  audience: z.string().min(1),
  /** Turns on sign-in in the console. VEILSUM_OIDC_SECRET gives the client's secret, if it has one. */
  clientId: z.string().min(1).optional(),
  scope: z.string().default("openid profile email"),
  /** How long a sign-in in the console lasts. */
  sessionHours: z.number().min(0.1).max(720).default(8),
  /** For a provider whose access tokens cannot be told from its ID tokens. */
  acceptIdTokens: z.boolean().default(false),
  nameClaim: z.string().default("sub"),
  /** A claim's name, or a dotted path to one, that lists the caller's groups. */
  roleClaim: z.string().default("roles"),
  roles: z
    .strictObject({
      admin: groups("admin"),
      analyst: groups("analyst"),
      auditor: groups("auditor"),
    })
    .prefault({}),
  /** People who are turned away although their tokens have not yet expired. */
  revoked: z.array(z.string()).default([]),
});
export type OidcConfig = z.infer<typeof oidcSchema>;

const ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384", "EdDSA"];
const CLOCK_SLACK_SECONDS = 30;

const metadataSchema = z.looseObject({
  issuer: z.string(),
  jwks_uri: secureUrl,
  authorization_endpoint: secureUrl.optional(),
  token_endpoint: secureUrl.optional(),
  userinfo_endpoint: secureUrl.optional(),
});
export type Metadata = z.infer<typeof metadataSchema>;

/** Goes through the environment's proxy. */
export async function fetchOutside(url: string, init: object): Promise<Response> {
  const { fetchTrusting } = await import("../../services/protocol/transport/https.js");
  return fetchTrusting(url)(url, init);
}

export function unreachable(error: unknown): HttpError {
  const cause = messageOf((error as Error).cause ?? error);
  return new HttpError(503, `the identity provider cannot be reached: ${cause}`);
}

/** What the provider says of itself. */
export async function discover({ issuer }: OidcConfig): Promise<Metadata> {
  const url = `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const response = await fetchOutside(url, { signal: AbortSignal.timeout(10_000) }).catch(
    (error: unknown) => {
      throw unreachable(error);
    },
  );
  const metadata = metadataSchema.safeParse(await response.json().catch(() => undefined)).data;
  if (response.status >= 500) throw unreachable(`it answered ${response.status}`);
  if (!metadata)
    throw new HttpError(503, `${url} describes no identity provider over https; check oidc.issuer`);
  if (metadata.issuer === issuer) return metadata;
  throw new HttpError(
    503,
    `the identity provider calls itself ${quoted(metadata.issuer)}, but oidc.issuer is ${quoted(issuer)}`,
  );
}

/** Checks bearer tokens from an OpenID Connect provider, whose keys it finds by discovery. */
export class Oidc {
  private found: Promise<{ metadata: Metadata; keys: JWTVerifyGetKey }> | undefined;

  constructor(
    readonly config: OidcConfig,
    private readonly log: Log,
  ) {}

  async metadata(): Promise<Metadata> {
    return (await this.find()).metadata;
  }

  async callerOf(token: string): Promise<Caller> {
    const verified = await this.verify(token);
    if (this.config.acceptIdTokens || isAccessToken(verified))
      return this.callerIn(verified.payload);
    throw this.refusal(401, "this is an ID token; send the access token that came with it");
  }

  /** Who the provider's claims say that someone is. */
  callerIn(claims: JWTPayload): Caller {
    const { nameClaim, roleClaim, roles, revoked } = this.config;
    const name = personNameSchema.safeParse(claimAt(claims, nameClaim)).data;
    if (name === undefined) throw this.refusal(401, `the token has no usable ${nameClaim} claim`);
    // Anyone can type another's address into a profile. Some providers send the flag as text.
    if (String(claimAt(claims, `${nameClaim}_verified`) ?? true) !== "true") {
      throw this.refusal(401, `the identity provider has not verified your ${nameClaim}`);
    }
    if (revoked.includes(name)) throw this.refusal(401, "the token has been revoked");
    const held = [claimAt(claims, roleClaim)].flat();
    const role = (["admin", "analyst", "auditor"] as const).find((candidate) =>
      roles[candidate].some((group) => held.includes(group)),
    );
    if (role) return { name, role };
    throw this.refusal(403, `the token's ${roleClaim} claim gives no role here`);
  }

  /** The cause may lie in the configuration, so the operator hears of it too. */
  refusal(status: number, reason: string): HttpError {
    this.log.warn({ reason }, "a sign-in was refused");
    return new HttpError(status, reason);
  }

  private async verify(token: string): Promise<JWTVerifyResult> {
    const { issuer, audience } = this.config;
    const checks = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ["exp"] };
    const keyOf: JWTVerifyGetKey = async (...about) => (await this.find()).keys(...about);
    try {
      return await jwtVerify(token, keyOf, { ...checks, clockTolerance: CLOCK_SLACK_SECONDS });
    } catch (error) {
      if (error instanceof HttpError) throw error;
      if (error instanceof errors.JWTExpired) throw new HttpError(401, "the token has expired");
      if (error instanceof errors.JWTClaimValidationFailed)
        throw this.refusal(401, this.explain(error));
      if (error instanceof errors.JOSEError && !/TIMEOUT|GENERIC/.test(error.code)) {
        throw new HttpError(
          401,
          "the token is not valid, or is not from the configured identity provider",
        );
      }
      this.found = undefined;
      throw unreachable(error);
    }
  }

  private explain({ claim, payload }: errors.JWTClaimValidationFailed): string {
    const setting = ({ iss: "issuer", aud: "audience" } as const)[claim];
    if (!setting) return `the token's ${claim} claim is missing or wrong`;
    const given = quoted(String(payload[claim] ?? ""));
    return `the token's ${setting} is ${given}, but oidc.${setting} is ${quoted(this.config[setting])}`;
  }

  private find(): NonNullable<typeof this.found> {
    this.found ??= discover(this.config).then((metadata) => ({
      metadata,
      keys: createRemoteJWKSet(new URL(metadata.jwks_uri), { [customFetch]: fetchOutside }),
    }));
    this.found.catch(() => (this.found = undefined));
    return this.found;
  }
}

/**
 * An ID token is for the program that asked for it, and is handled less carefully than an access
 * token. RFC 9068, Keycloak and Cognito label the two. Otherwise, a token that has all the claims
 * of an ID token (OpenID Connect Core, section 2) must have one that only access tokens do.
 */
function isAccessToken({ protectedHeader, payload }: JWTVerifyResult): boolean {
  const has = (claim: string): boolean => claim in payload;
  if (/at\+jwt$/i.test(protectedHeader.typ ?? "")) return true;
  const label = payload.typ ?? payload.token_use;
  if (typeof label === "string" && /^(id|bearer|access)$/i.test(label)) return !/^id$/i.test(label);
  if (["nonce", "at_hash", "c_hash"].some(has)) return false;
  return (
    !["sub", "iat"].every(has) || ["scope", "scp", "client_id", "appid", "azpacr", "gty"].some(has)
  );
}

function claimAt(claims: JWTPayload, path: string): unknown {
  const step = (at: unknown, key: string): unknown =>
    (at as Record<string, unknown> | undefined)?.[key];
  return claims[path] ?? path.split(".").reduce(step, claims);
}
