import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { discover, oidcSchema } from "../../coordinator/api/oidc.js";
import { startApi } from "../support/api.js";
import { startProxy } from "../support/network.js";

let provider, issuer, keys, api;
let isDown = true;

beforeAll(async () => {
  keys = await generateKeyPair("RS256");
  const jwks = { keys: [{ ...(await exportJWK(keys.publicKey)), kid: "one" }] };
  provider = createServer(({ url }, response) => {
    if (isDown) return response.writeHead(502).end();
    response.end(JSON.stringify(url === "/keys" ? jwks : { issuer, jwks_uri: `${issuer}/keys` }));
  });
  await once(provider.listen(0, "127.0.0.1"), "listening");
  issuer = `http://127.0.0.1:${provider.address().port}`;
  const claims = { nameClaim: "email", roleClaim: "realm.roles", revoked: ["left@example.org"] };
  api = await startApi({ oidc: oidcSchema.parse({ issuer, audience: "veilsum", ...claims }) });
});
afterAll(() => api.close().then(() => provider.close()));

const claimsWith = (changes) => ({
  ...{ iss: issuer, aud: "veilsum", exp: Date.now() / 1000 + 600 },
  ...{ email: "ada@example.org", realm: { roles: ["staff", "veilsum-auditor"] }, ...changes },
});
const sign = (changes, key = keys.privateKey, alg = "RS256") =>
  new SignJWT(claimsWith(changes)).setProtectedHeader({ alg, kid: "one" }).sign(key);
const me = async (token) => api.call("GET", "/v1/me", await token);

test("while the provider is down its tokens must wait, and API tokens work", async () => {
  expect((await me(sign({}))).status).toBe(503);
  expect((await me(api.tokenFor("admin"))).status).toBe(200);
  isDown = false;
  expect((await me(sign({}))).body).toMatchObject({ name: "ada@example.org", role: "auditor" });
});

test.each([
  ["that has expired", () => sign({ exp: Date.now() / 1000 - 600 }), 401],
  ["that never expires", () => sign({ exp: undefined }), 401],
  ["for another audience", () => sign({ aud: "other" }), 401],
  ["from another issuer", () => sign({ iss: "https://other.example" }), 401],
  [
    "signed with another key",
    async () => sign({}, (await generateKeyPair("RS256")).privateKey),
    401,
  ],
  ["signed with a shared secret", () => sign({}, new Uint8Array(32), "HS256"), 401],
  ["that is not signed", () => new UnsecuredJWT(claimsWith({})).encode(), 401],
  ["that is no token", () => "a.b.c", 401],
  ["of someone revoked", () => sign({ email: "left@example.org" }), 401],
  ["with no name", () => sign({ email: undefined }), 401],
  ["whose address is not verified", () => sign({ email_verified: false }), 401],
  ["that says so in text", () => sign({ email_verified: "false" }), 401],
  ["that is an ID token", () => sign({ sub: "1", iat: 1 }), 401],
  ["that is labelled as one", () => sign({ typ: "ID", scope: "openid" }), 401],
  ["with no role", () => sign({ realm: { roles: ["staff"] } }), 403],
])("a token %s is turned away", async (_, token, status) => {
  isDown = false;
  expect((await me(token())).status).toBe(status);
});

test.each([
  { scope: "openid" },
  { typ: "Bearer", nonce: "n" },
  { scp: ["x"], email_verified: true },
])("an access token with %j is let in", async (claims) =>
  expect((await me(sign({ sub: "1", iat: 1, ...claims }))).status).toBe(200),
);

test("a wrong audience or issuer is named", async () => {
  const { detail } = (await me(sign({ aud: "other" }))).body;
  expect(detail).toBe(`the token's audience is "other", but oidc.audience is "veilsum"`);
  await expect(discover({ issuer: `${issuer}/` })).rejects.toThrow(
    /calls itself .* but oidc.issuer is/,
  );
});

test("discovery goes through the environment's proxy", async () => {
  const proxy = await startProxy(provider.address().port, "hub:5%");
  onTestFinished(() => (vi.unstubAllEnvs(), proxy.close()));
  for (const name of ["https_proxy", "HTTPS_PROXY"]) vi.stubEnv(name, `http://hub:5%@${proxy.at}`);
  for (const name of ["no_proxy", "NO_PROXY"]) vi.stubEnv(name, "");
  // The proxy takes any name to the provider, which answers under its own.
  await expect(discover({ issuer: "http://login.invalid" })).rejects.toThrow(/calls itself/);
  expect(proxy.asked).toEqual(["login.invalid:80"]);
});
