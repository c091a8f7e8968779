import { z } from "zod";
import {
  enrolmentRequestSchema,
  enrolmentSchema,
  newTokenSchema,
  tokenRequestSchema,
  tokenViewSchema,
} from "../../services/api/schemas.js";
import { auditLogSchema } from "../../services/protocol/audit-log.js";
import {
  issueCertificate,
  type Credentials,
} from "../../services/protocol/identity/certificates.js";
import type { Context } from "../context.js";
import { enrolSite } from "../store/sites.js";
import { createToken, listTokens, revokeToken } from "../store/tokens.js";
import { ADMINS, bearerOf, OVERSEERS } from "./access.js";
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
  enrol: {
    summary: "Join as a site. The token is the invitation's secret",
    body: enrolmentRequestSchema,
    response: answers(enrolmentSchema),
  },
};

export function addAdminRoutes(
  app: App,
  { store, directory }: Context,
  authority: Credentials,
): void {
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
  app.post(
    "/v1/enrolments",
    { config: { access: "invitation" }, schema: SCHEMAS.enrol },
    async (request) => {
      const { key, certificateRequest } = request.body;
      const certificate = await enrolSite(store, bearerOf(request), key, (client) =>
        issueCertificate(authority, certificateRequest, { client }),
      );
      await directory.refresh();
      return { certificate };
    },
  );
}
