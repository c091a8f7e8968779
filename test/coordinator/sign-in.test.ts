// Sign-in and the admin's page, with a real OpenID provider in a real browser.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import Provider from "oidc-provider";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Child } from "../../cli/demo/child.js";
import { freePorts } from "../../cli/demo/ports.js";
import { initFederation } from "../../coordinator/setup/init.js";
import { parseInvitation } from "../../services/protocol/identity/invitation.js";
import {
  launchBrowser,
  openPage,
  overflowOf,
  PHONE,
  seriousViolations,
} from "../support/browser.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const PEOPLE = {
  ada: { email: "ada@example.org", email_verified: true, roles: ["veilsum-analyst"] },
  root: { email: "root@example.org", email_verified: true, roles: ["veilsum-admin"] },
  mallory: { email: "ada@example.org", email_verified: false, roles: ["veilsum-analyst"] },
};
const [scratch, remove] = scratchFolder();
const grants = [];
let server, coordinator, browser, url;

const me = async (token) => {
  const response = await fetch(`${url}/v1/me`, { headers: { authorization: `Bearer ${token}` } });
  return { status: response.status, ...(await response.json()) };
};

/** The provider's own login page fetches a font, so this one signs in whoever is typed. */
async function interact(provider, request, response) {
  const login = new URL(request.url, url).searchParams.get("login");
  if (!login)
    return response.setHeader("content-type", "text/html").end('<form><input name="login"></form>');
  const grant = new provider.Grant({ accountId: login, clientId: "console" });
  grant.addOIDCScope("openid email");
  const result = PEOPLE[login]
    ? { login: { accountId: login }, consent: { grantId: await grant.save() } }
    : { error: "access_denied", error_description: "no such person" };
  return provider.interactionFinished(request, response, result);
}

beforeAll(async () => {
  const [api, link, port] = await freePorts(3);
  url = `http://127.0.0.1:${api}`;
  const issuer = `http://127.0.0.1:${port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: "console", client_secret: "s3cret", redirect_uris: [`${url}/`] }],
    claims: { email: ["email", "email_verified", "roles"] },
    pkce: { required: () => true },
    cookies: { keys: ["test"] },
    features: { devInteractions: { enabled: false } },
    ttl: Object.fromEntries(
      ["Interaction", "Session", "Grant", "AccessToken", "IdToken"].map((kind) => [kind, 600]),
    ),
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...PEOPLE[sub] }) }),
  });
  provider.on("grant.success", ({ body }) => grants.push(body));
  const answer = provider.callback();
  server = createServer((request, response) =>
    request.url.startsWith("/interaction/")
      ? interact(provider, request, response)
      : answer(request, response),
  );
  await once(server.listen(port, "127.0.0.1"), "listening");
  const oidc = {
    issuer,
    audience: "console",
    clientId: "console",
    scope: "openid email",
    nameClaim: "email",
  };
  const dir = join(scratch, "hub");
  await initFederation({
    dir,
    name: "test",
    url,
    transport: `grpc://127.0.0.1:${link}`,
    settings: { oidc },
  });
  coordinator = new Child(["coordinator", "--dir", dir], { VEILSUM_OIDC_SECRET: "s3cret" });
  browser = await launchBrowser();
  await eventually("the coordinator", () => fetch(`${url}/healthz`));
});
afterAll(async () => {
  await browser.close();
  await coordinator.stop();
  server.close().closeAllConnections();
  remove();
});

async function signInAs(login, place = "") {
  const page = await openPage(browser);
  await page.goto(`${url}/${place}`);
  await page.getByRole("button", { name: /Continue with 127/ }).click();
  await page.locator("[name=login]").fill(login);
  await page.keyboard.press("Enter");
  return page;
}
const tokenIn = (page) => page.evaluate("sessionStorage.getItem('veilsum-token')");

test("an analyst signs in, returns to the page that they asked for, and signs out for good", async () => {
  const page = await signInAs("ada", "#/sites");
  await page.getByRole("heading", { name: "Sites", level: 1 }).waitFor();
  expect(page.url()).toBe(`${url}/#/sites`);
  expect(await page.getByRole("link", { name: "Admin" }).count()).toBe(0);
  const token = await tokenIn(page);
  expect(await me(token)).toMatchObject({ name: "ada@example.org", role: "analyst" });
  expect(await me(grants.at(-1).id_token)).toMatchObject({
    status: 401,
    detail: expect.stringMatching(/ID token/),
  });
  await page.getByRole("button", { name: "Sign out" }).click();
  await eventually("the sign-out", async () => (await me(token)).status === 401);
  expect(page.faults).toEqual([]);
});

test.each([
  ["mallory", /has not verified your email/],
  ["nobody", /no such person/],
])("%s is told why they are turned away, and so is the operator", async (login, reason) => {
  const page = await signInAs(login);
  expect(await page.getByRole("alert").textContent()).toMatch(reason);
  expect(await tokenIn(page)).toBeNull();
  await eventually("the log", () => reason.test(coordinator.output));
});

test("a code is of no use without the verifier of the tab that asked for it", async () => {
  const page = await openPage(browser);
  await page.route("**/v1/sessions", (route) => {
    const { query, checks } = route.request().postDataJSON();
    return route.continue({ postData: { query, checks: { ...checks, verifier: "v".repeat(43) } } });
  });
  await page.goto(url);
  await page.getByRole("button", { name: /Continue with/ }).click();
  await page.locator("[name=login]").fill("ada");
  await page.keyboard.press("Enter");
  expect(await page.getByRole("alert").textContent()).toMatch(
    /did not sign you in: grant request is invalid/,
  );
});

test("an admin makes and revokes a token, and invites and removes a site", async () => {
  const page = await signInAs("root", "#/admin");
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  await page.getByLabel("Name", { exact: true }).fill("<b>bo</b>");
  await page.getByLabel("Role").selectOption("auditor");
  await press("Make the token");
  const token = await page.getByRole("status").locator("code").textContent();
  expect(await me(token)).toMatchObject({ name: "<b>bo</b>", role: "auditor" });

  await page.getByLabel("The site's name").fill("North");
  await press("Invite the site");
  expect(await page.getByRole("alert").textContent()).toMatch(/lower-case/);
  await page.getByLabel("The site's name").fill("north");
  await press("Invite the site");
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    press("Download the invitation"),
  ]);
  expect(parseInvitation(readFileSync(await file.path(), "utf8"))).toMatchObject({
    site: "north",
    api: url,
  });
  await press("Remove north");
  expect(await seriousViolations(page)).toEqual([]);
  await page.setViewportSize(PHONE);
  expect(await overflowOf(page)).toBe(0);
  await press("Yes, remove north");
  await page.getByRole("cell", { name: "north", exact: true }).waitFor({ state: "detached" });

  await press("Revoke <b>bo</b>'s token");
  await press("Yes, revoke <b>bo</b>'s token");
  await eventually("the revocation", async () => (await me(token)).status === 401);
  expect(page.faults).toEqual([]);
});
