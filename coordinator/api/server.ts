import rateLimit from "@fastify/rate-limit";
import swagger from "@fastify/swagger";
import Fastify, { type FastifyReply, type FastifyServerOptions } from "fastify";
import { jsonSchemaTransform } from "fastify-type-provider-zod";
import { z } from "zod";
import { messageOf } from "../../services/base/errors.js";
import type { Credentials } from "../../services/protocol/identity/certificates.js";
import { checkNesting, parseInput } from "../../services/base/parse.js";
import { studySchema } from "../../services/study/schema.js";
import { addConsole } from "../console/routes.js";
import type { Coordinator } from "../coordinator.js";
import type { Meeting } from "../setup/members.js";
import { guardRoutes } from "./access.js";
import { addAdminRoutes } from "./admin-routes.js";
import { answers, type App } from "./app.js";
import { limitBodies } from "./body.js";
import { addFederationRoutes } from "./federation-routes.js";
import { addMemberRoutes } from "./member-routes.js";
import { addMetricsRoute } from "./metrics.js";
import { Oidc, type OidcConfig } from "./oidc.js";
import { HttpError, problemOf } from "./problems.js";
import { addSignInRoutes } from "./sign-in-routes.js";
import { addStudyRoutes } from "./study-routes.js";

export interface ApiOptions {
  /** Signs the certificates of sites that join. */
  authority: Credentials;
  meeting: Meeting;
  /** Those in use, in PEM, for the metrics. */
  certificates?: () => Record<string, string | undefined>;
  https?: { cert: string; key: string } | undefined;
  oidc?: OidcConfig | undefined;
}

/** How long requests under way may take to finish once the server closes. */
const DRAIN_MILLISECONDS = 5000;

export async function buildApi(coordinator: Coordinator, options: ApiOptions): Promise<App> {
  const { settings, log } = coordinator;
  const sendProblem = (error: unknown, reply: FastifyReply): void => {
    const problem = problemOf(error);
    // A probe asks every few seconds, and the cause is logged where it arises.
    const isProbe = reply.request.routeOptions.url === "/healthz";
    if (problem.status >= 500 && !isProbe)
      log.error({ reason: messageOf(error) }, "a request failed");
    if (problem.status === 401) reply.header("www-authenticate", "Bearer");
    void reply.code(problem.status).type("application/problem+json").send(JSON.stringify(problem));
  };
  const serverOptions: FastifyServerOptions = {
    bodyLimit: Math.ceil(settings.limits.bodyMegabytes * 2 ** 20),
    requestTimeout: 120_000,
    frameworkErrors: (error, _request, reply) => sendProblem(error, reply),
    ...(options.https && { https: options.https }),
  };
  const app: App = Fastify(serverOptions).withTypeProvider();
  limitBodies(app, settings.limits.bodyValues);
  app.setErrorHandler((error, _request, reply) => sendProblem(error, reply));
  app.setNotFoundHandler((_request, reply) =>
    sendProblem(new HttpError(404, "no such route; see /openapi.json"), reply),
  );
  app.setValidatorCompiler<z.ZodType>(
    ({ schema, httpPart = "request" }) =>
      (input: unknown) =>
        validate(schema, input, httpPart),
  );
  app.setSerializerCompiler(() => (answer) => JSON.stringify(answer));
  app.addHook("onRequest", async (_request, reply) => {
    reply.headers({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
  });
  await app.register(rateLimit, { global: false });
  await app.register(swagger, { openapi: DESCRIPTION, transform: jsonSchemaTransform });
  const oidc = options.oidc && new Oidc(options.oidc, log);
  guardRoutes(app, coordinator, oidc);

  const closing = new AbortController();
  app.addHook("preClose", async () => {
    closing.abort();
    setTimeout(() => app.server.closeAllConnections(), DRAIN_MILLISECONDS).unref();
  });
  addOpenRoutes(app, coordinator);
  addStudyRoutes(app, coordinator, closing.signal);
  addFederationRoutes(app, coordinator);
  addAdminRoutes(app, coordinator);
  addMemberRoutes(app, coordinator, options);
  addSignInRoutes(app, coordinator, oidc, options.meeting.api);
  addMetricsRoute(app, coordinator, options.certificates);
  addConsole(app, coordinator);
  return app;
}

const DESCRIPTION = {
  openapi: "3.1.0",
  info: { title: "veilsum", version: "1" },
  components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } } as const,
  security: [{ token: [] }],
};

function validate(
  schema: z.ZodType,
  input: unknown,
  what: string,
): { value: unknown } | { error: Error } {
  try {
    // A study is checked by its own method's schema later, which gives the better message.
    if (schema === studySchema) checkNesting(input, "the study");
    return { value: schema === studySchema ? input : parseInput(schema, input, what) };
  } catch (error) {
    return { error: error as Error };
  }
}

function addOpenRoutes(app: App, coordinator: Coordinator): void {
  const config = { access: "public" } as const;
  const health = {
    summary: "Whether the process lives, or with ?ready, whether its store and transport answer",
    security: [],
    querystring: z.object({ ready: z.string().optional() }),
    response: answers(z.object({ status: z.literal("ok"), ready: z.boolean() })),
  };
  app.get("/healthz", { config, schema: health }, ({ query }) => {
    const ready = coordinator.isReady();
    if (query.ready !== undefined && !ready) {
      const { isConnected } = coordinator.switchboard;
      throw new HttpError(503, isConnected ? "the store does not answer" : "not connected to NATS");
    }
    return { status: "ok" as const, ready };
  });
  const schema = { summary: "This description", security: [] };
  app.get("/openapi.json", { config, schema }, () => app.swagger());
}
