// The console's sign-in: OpenID Connect's code flow with PKCE. The coordinator redeems the code and
// gives the tab a token of its own, so the provider's tokens and a client secret never reach a browser.
import * as openid from "openid-client";
import { z } from "zod";
import { newTokenSchema, type Caller } from "../../services/api/schemas.js";
import { messageOf } from "../../services/base/errors.js";
import type { Context } from "../context.js";
import { createToken, findToken, revokeToken, SESSION_PREFIX } from "../store/tokens.js";
import { ANY_ROLE, bearerOf } from "./access.js";
import { answers, SMALL_BODY, type App } from "./app.js";
import { fetchOutside, unreachable, type Oidc } from "./oidc.js";
import { HttpError } from "./problems.js";
import {
  attemptSchema,
  offerSchema,
  returnSchema,
  type Attempt,
  type Return,
} from "./sign-in-schemas.js";

const SCHEMAS = {
  offer: {
    summary: "Whether the console can sign people in",
    security: [],
    response: answers(offerSchema),
  },
  begin: {
    summary: "Begin a sign-in at the identity provider",
    security: [],
    response: answers(attemptSchema),
  },
  finish: {
    summary: "Finish a sign-in",
    security: [],
    body: returnSchema,
    response: answers(newTokenSchema),
  },
  end: {
    summary: "Sign out. A token that no sign-in made is left as it is",
    response: answers(z.object({ revoked: z.boolean() })),
  },
};

export function addSignInRoutes(
  app: App,
  { store }: Context,
  oidc: Oidc | undefined,
  apiUrl: string,
): void {
  const flow =
    oidc?.config.clientId === undefined
      ? undefined
      : new CodeFlow(oidc, `${apiUrl.replace(/\/+$/, "")}/`);
  const configured = (): CodeFlow => {
    if (flow) return flow;
    throw new HttpError(404, "sign-in is not set up: coordinator.yaml has no oidc.clientId");
  };
  const open = { ...SMALL_BODY, config: { access: "public" } } as const;
  app.get("/v1/sign-in", { config: open.config, schema: SCHEMAS.offer }, () => ({
    provider: flow && new URL(oidc!.config.issuer).host,
  }));
  app.post("/v1/sign-in", { ...open, schema: SCHEMAS.begin }, () => configured().begin());
  app.post("/v1/sessions", { ...open, schema: SCHEMAS.finish }, async ({ body }) => {
    const caller = await configured().finish(body);
    return createToken(
      store,
      { ...caller, days: oidc!.config.sessionHours / 24 },
      "sign-in",
      SESSION_PREFIX,
    );
  });
  app.delete(
    "/v1/sessions/current",
    { config: { access: ANY_ROLE }, schema: SCHEMAS.end },
    async (request) => {
      const token = bearerOf(request);
      const session = token.startsWith(SESSION_PREFIX) && (await findToken(store, token));
      if (session) await revokeToken(store, session.id, request.caller.name);
      return { revoked: Boolean(session) };
    },
  );
}

class CodeFlow {
  constructor(
    private readonly oidc: Oidc,
    private readonly consoleUrl: string,
  ) {}

  async begin(): Promise<Attempt> {
    const checks = {
      verifier: openid.randomPKCECodeVerifier(),
      state: openid.randomState(),
      nonce: openid.randomNonce(),
    };
    const url = openid.buildAuthorizationUrl(await this.client(), {
      redirect_uri: this.consoleUrl,
      scope: this.oidc.config.scope,
      code_challenge: await openid.calculatePKCECodeChallenge(checks.verifier),
      code_challenge_method: "S256",
      state: checks.state,
      nonce: checks.nonce,
    });
    return { url: url.href, checks };
  }

  async finish({ query, checks }: Return): Promise<Caller> {
    const client = await this.client();
    const arrival = Object.assign(new URL(this.consoleUrl), { search: query });
    const expected = {
      pkceCodeVerifier: checks.verifier,
      expectedState: checks.state,
      expectedNonce: checks.nonce,
    };
    let claims: Record<string, unknown>;
    try {
      const tokens = await openid.authorizationCodeGrant(client, arrival, expected);
      const identity = tokens.claims()!;
      // Providers differ in which of the two has the name and the groups.
      const profile =
        client.serverMetadata().userinfo_endpoint &&
        (await openid.fetchUserInfo(client, tokens.access_token, identity.sub));
      claims = { ...profile, ...identity };
    } catch (error) {
      if (error instanceof TypeError) throw unreachable(error);
      const { error: code, error_description: words } = error as Partial<openid.ResponseBodyError>;
      const cause = (words ?? code ?? messageOf(error)).slice(0, 200);
      throw this.oidc.refusal(401, `the identity provider did not sign you in: ${cause}`);
    }
    return this.oidc.callerIn(claims);
  }

  private async client(): Promise<openid.Configuration> {
    const { clientId, issuer } = this.oidc.config;
    const metadata = (await this.oidc.metadata()) as openid.ServerMetadata;
    const secret = process.env.VEILSUM_OIDC_SECRET;
    const login = secret ? openid.ClientSecretBasic(secret) : openid.None();
    const client = new openid.Configuration(metadata, clientId!, {}, login);
    client[openid.customFetch] = fetchOutside;
    // The configuration allows plain HTTP on loopback only.
    if (issuer.startsWith("http:")) openid.allowInsecureRequests(client);
    return client;
  }
}
