import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Caller, Role } from "../../services/api/schemas.js";
import type { Context } from "../context.js";
import { findInvitation } from "../store/sites.js";
import { findToken, SESSION_PREFIX, TOKEN_PREFIX } from "../store/tokens.js";
import { isDoctorToken } from "./doctor-token.js";
import type { Oidc } from "./oidc.js";
import { HttpError } from "./problems.js";

/** Who may call a route. A route that does not say cannot be registered. */
export type Access = "public" | "invitation" | readonly Role[];

export const ANY_ROLE: Access = ["analyst", "auditor", "admin"];
export const ASKERS: Access = ["analyst", "admin"];
export const OVERSEERS: Access = ["auditor", "admin"];
export const ADMINS: Access = ["admin"];

declare module "fastify" {
  interface FastifyContextConfig {
    access?: Access;
  }
  interface FastifyRequest {
    /** Set on every route that asks for a role. */
    caller: Caller;
  }
}

export function bearerOf({ headers }: FastifyRequest): string {
  const [, token] = /^Bearer +(\S+) *$/i.exec(headers.authorization ?? "") ?? [];
  if (token) return token;
  throw new HttpError(401, "this needs a token, as the header Authorization: Bearer TOKEN");
}

/** Checks the token and the caller's rate before any of a request's body is read. */
export function guardRoutes(app: FastifyInstance, context: Context, oidc: Oidc | undefined): void {
  const { store, clock, settings } = context;

  async function callerOf(token: string): Promise<Caller> {
    if (oidc && !token.startsWith(TOKEN_PREFIX)) return oidc.callerOf(token);
    if (isDoctorToken(token, context.sender.key.publicKey, clock.now()))
      return { name: "doctor", role: "auditor" };
    const found = await findToken(store, token);
    if (!found) throw new HttpError(401, "the token is not valid");
    const isBarred =
      token.startsWith(SESSION_PREFIX) && (oidc?.config.revoked.includes(found.name) ?? true);
    if (found.revoked || isBarred) throw new HttpError(401, "the token has been revoked");
    if (Date.parse(found.expires) <= clock.now()) throw new HttpError(401, "the token has expired");
    return { name: found.name, role: found.role };
  }

  async function admit(request: FastifyRequest, access: Exclude<Access, "public">): Promise<void> {
    const token = bearerOf(request);
    if (access === "invitation") {
      if (await store.read((db) => findInvitation(db, token, clock.now()))) return;
      throw new HttpError(401, "the invitation is not valid: it has been used, or has expired");
    }
    request.caller = await callerOf(token);
    if (access.includes(request.caller.role)) return;
    throw new HttpError(403, `this needs the role ${access.join(" or ")}`);
  }

  const { requestsPerMinute } = settings.limits;
  const checkRate = app.createRateLimit({
    max: requestsPerMinute,
    timeWindow: 60_000,
    keyGenerator: (request) => (request.caller ? `caller ${request.caller.name}` : request.ip),
  });
  app.addHook("onRoute", ({ url, config }) => {
    if (!config?.access) throw new Error(`the route ${url} does not say who may call it`);
  });
  app.addHook("onRequest", async (request, reply) => {
    const { access = "public" } = request.routeOptions.config;
    // A probe must not be crowded out by whoever shares its address.
    if (request.routeOptions.url === "/healthz") return;
    const denial =
      access !== "public" && (await admit(request, access).catch((error: Error) => error));
    const rate = await checkRate(request);
    if (!rate.isAllowed && rate.isExceeded) {
      reply.header("retry-after", rate.ttlInSeconds);
      throw new HttpError(429, `more than ${requestsPerMinute} requests in a minute`);
    }
    if (denial) throw denial;
  });
}
