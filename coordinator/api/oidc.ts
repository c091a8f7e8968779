import { createRemoteJWKSet, errors, jwtVerify, type JWTPayload, type JWTVerifyGetKey } from "jose";
import { z } from "zod";
import { personNameSchema, type Caller, type Role } from "../../services/api/schemas.js";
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

/** Checks bearer tokens from an OpenID Connect provider, whose keys it finds by discovery. */
export class Oidc {
  private keys: Promise<JWTVerifyGetKey> | undefined;

  constructor(private readonly config: OidcConfig) {}

  async callerOf(token: string): Promise<Caller> {
    const { nameClaim, roleClaim, roles, revoked } = this.config;
    const claims = await this.verify(token);
    const name = personNameSchema.safeParse(claimAt(claims, nameClaim)).data;
    if (name === undefined) throw new HttpError(401, `the token has no usable ${nameClaim} claim`);
    if (revoked.includes(name)) throw new HttpError(401, "the token has been revoked");
    const held = [claimAt(claims, roleClaim)].flat();
    const role = (["admin", "analyst", "auditor"] as const).find((candidate) =>
      roles[candidate].some((group) => held.includes(group)),
    );
    if (role) return { name, role };
    throw new HttpError(403, `the token's ${roleClaim} claim gives no role here`);
  }

  private async verify(token: string): Promise<JWTPayload> {
    const { issuer, audience } = this.config;
    const checks = { issuer, audience, algorithms: ALGORITHMS, requiredClaims: ["exp"] };
    const keyOf: JWTVerifyGetKey = async (...about) =>
      (await (this.keys ??= this.discover()))(...about);
    try {
      return (await jwtVerify(token, keyOf, { ...checks, clockTolerance: CLOCK_SLACK_SECONDS }))
        .payload;
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw new HttpError(401, "the token has expired");
      const isProviders =
        !(error instanceof errors.JOSEError) || /TIMEOUT|GENERIC/.test(error.code);
      if (!isProviders) throw new HttpError(401, "the token is not valid");
      this.keys = undefined;
      throw new HttpError(503, "the identity provider cannot be reached");
    }
  }

  private async discover(): Promise<JWTVerifyGetKey> {
    const url = `${this.config.issuer.replace(/\/$/, "")}/.well-known/openid-configuration`;
    const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
    const provider = z.object({ issuer: z.literal(this.config.issuer), jwks_uri: secureUrl });
    return createRemoteJWKSet(new URL(provider.parse(await response.json()).jwks_uri));
  }
}

function claimAt(claims: JWTPayload, path: string): unknown {
  const step = (at: unknown, key: string): unknown =>
    (at as Record<string, unknown> | undefined)?.[key];
  return claims[path] ?? path.split(".").reduce(step, claims);
}
