import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { oidcSchema } from "../../coordinator/api/oidc.js";
import { startApi } from "../support/api.js";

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
  ["with no role", () => sign({ realm: { roles: ["staff"] } }), 403],
])("a token %s is turned away", async (_, token, status) => {
  isDown = false;
  expect((await me(token())).status).toBe(status);
});
