import { z } from "zod";
import { newTokenSchema, tokenRequestSchema, tokenViewSchema } from "../../services/api/schemas.js";
import { auditLogSchema } from "../../services/protocol/audit-log.js";
import type { Context } from "../context.js";
import { createToken, listTokens, revokeToken } from "../store/tokens.js";
import { ADMINS, OVERSEERS } from "./access.js";
import { answers, type App } from "./app.js";
import { HttpError } from "./problems.js";

const SCHEMAS = {
  tokens: {
    summary: "The API tokens, without their secrets",
    response: answers(z.array(tokenViewSchema)),
  },
  create: {
    summary: "Make a token, shown this once",
    body: tokenRequestSchema,
    response: answers(newTokenSchema),
  },
  revoke: {
    summary: "Revoke a token",
    params: z.object({ id: z.string().regex(/^[0-9a-f]{12}$/, "is not a token's id") }),
    response: answers(tokenViewSchema),
  },
  audit: { summary: "The coordinator's audit log", response: answers(auditLogSchema) },
};

export function addAdminRoutes(app: App, { store }: Context): void {
  const config = { access: ADMINS };
  app.get("/v1/tokens", { config, schema: SCHEMAS.tokens }, () => listTokens(store));
  app.post("/v1/tokens", { config, schema: SCHEMAS.create }, ({ body, caller }) =>
    createToken(store, body, caller.name),
  );
  app.delete("/v1/tokens/:id", { config, schema: SCHEMAS.revoke }, async ({ params, caller }) => {
    const revoked = await revokeToken(store, params.id, caller.name);
    if (!revoked) throw new HttpError(404, "there is no token with this id");
    return revoked;
  });
  app.get("/v1/audit", { config: { access: OVERSEERS }, schema: SCHEMAS.audit }, () =>
    store.auditLog(),
  );
}
