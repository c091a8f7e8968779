import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { Client } from "../../clients/typescript/client.js";
import * as schemas from "../../services/api/schemas.js";
import { BadInput, Refused } from "../../services/base/errors.js";
import { startApi } from "../support/api.js";
import { fromSchema } from "../support/from-schema.js";
import { startPostgres } from "../support/postgres.js";
import { COUNT } from "../support/world.js";

const ROLES = ["analyst", "auditor", "admin"];
const OPEN = [
  "GET /healthz",
  "GET /openapi.json",
  "POST /v1/check-ins",
  "GET /v1/sign-in",
  "POST /v1/sign-in",
  "POST /v1/sessions",
];
/** Any other route is open to all three roles. */
const RESTRICTED = {
  "POST /v1/studies": ["analyst", "admin"],
  "POST /v1/studies/{id}/cancel": ["analyst", "admin"],
  "POST /v1/plans": ["analyst", "admin"],
  "POST /v1/fits": ["analyst", "admin"],
  "POST /v1/attachments": ["analyst", "admin"],
  "GET /v1/audit": ["auditor", "admin"],
  "GET /metrics": ["auditor", "admin"],
  "GET /v1/tokens": ["admin"],
  "POST /v1/tokens": ["admin"],
  "DELETE /v1/tokens/{id}": ["admin"],
  "POST /v1/invitations": ["admin"],
  "DELETE /v1/sites/{site}": ["admin"],
  "POST /v1/enrolments": [],
};
let postgres, api, routes;
const tokens = {};

// PostgreSQL is the stricter store about what text and numbers may hold.
beforeAll(async () => {
  postgres = await startPostgres();
  const settings = { limits: { requestsPerMinute: 1e6, bodyMegabytes: 1 } };
  api = await startApi({
    store: postgres.url,
    settings,
    rules: { policy: { budget: { rho: 1e9 }, quantum: 1 } },
  });
  for (const role of ROLES) tokens[role] = await api.tokenFor(role);
  const { paths } = (await api.call("GET", "/openapi.json")).body;
  routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([verb, operation]) => {
      const method = verb.toUpperCase();
      return { method, path, operation, name: `${method} ${path}` };
    }),
  );
});
afterAll(() => api.close().then(postgres.stop));

test("every route turns away no token, a wrong, expired or revoked one, and the wrong role", async () => {
  const made = (await api.call("POST", "/v1/tokens", tokens.admin, { name: "gone", role: "admin" }))
    .body;
  await api.call("DELETE", `/v1/tokens/${made.id}`, tokens.admin);
  const useless = [undefined, "veilsum_wrong", await api.tokenFor("admin", "late", -1), made.token];
  expect(routes.map(({ name }) => name)).toEqual(
    expect.arrayContaining([...OPEN, ...Object.keys(RESTRICTED)]),
  );
  for (const { method, path, name } of routes.filter((route) => !OPEN.includes(route.name))) {
    const call = (token) => api.call(method, path.replace(/\{\w+\}/g, "0"), token);
    for (const token of useless) {
      const { status, headers, body } = await call(token);
      expect([name, status]).toEqual([name, 401]);
      expect(headers.get("content-type")).toMatch(/^application\/problem\+json/);
      schemas.problemSchema.parse(body);
    }
    for (const role of ROLES) {
      const isAllowed = (RESTRICTED[name] ?? ROLES).includes(role);
      expect([name, role, [401, 403].includes((await call(tokens[role])).status)]).toEqual([
        name,
        role,
        !isAllowed,
      ]);
    }
  }
});

test("a study goes from submission through events to a result, as the description has it", async () => {
  const send = () =>
    api.call("POST", "/v1/studies", tokens.analyst, COUNT, { "idempotency-key": "once" });
  const [first, second] = [await send(), await send()];
  expect([first.status, second.status, second.body.id]).toEqual([202, 200, first.body.id]);
  const path = first.headers.get("location");
  const { text } = await api.call("GET", `${path}/events`, tokens.analyst);
  const events = [...text.matchAll(/^data: (.*)$/gm)].map(([, json]) =>
    schemas.eventSchema.parse(JSON.parse(json)),
  );
  expect(events.map(({ state }) => state).join()).toMatch(/^queued(,waiting)*(,running)+,done$/);
  const resumed = await api.call("GET", `${path}/events`, tokens.analyst, undefined, {
    "last-event-id": `${events.length}`,
  });
  expect(resumed.text).not.toContain("data:");
  for (const [route, schema] of [
    [path, schemas.studyViewSchema],
    ["/v1/studies", z.array(schemas.summarySchema).min(1)],
    ["/v1/budgets", z.array(schemas.budgetSchema).min(7)],
    ["/v1/sites", z.array(schemas.siteViewSchema).length(3)],
    ["/v1/datasets", z.array(schemas.datasetViewSchema).length(1)],
  ]) {
    const { body } = await api.call("GET", route, tokens.analyst);
    expect(schema.parse(body)).toEqual(body);
  }
  expect((await api.call("GET", "/metrics", tokens.auditor)).text).toMatch(
    /veilsum_study_seconds_count\{state="done"\} 1\n[^]*veilsum_sites\{state="online"\} 3/,
  );
});

test("an analyst sees and cancels only their own studies; an auditor sees all", async () => {
  const other = await api.tokenFor("analyst", "other");
  const { id } = (await api.call("POST", "/v1/studies", tokens.analyst, COUNT)).body;
  for (const [method, rest] of [
    ["GET", ""],
    ["GET", "/events"],
    ["GET", "/receipt"],
    ["POST", "/cancel"],
  ]) {
    expect((await api.call(method, `/v1/studies/${id}${rest}`, other)).status).toBe(404);
  }
  expect((await api.call("GET", "/v1/studies", other)).body).toEqual([]);
  expect((await api.call("GET", `/v1/studies/${id}?wait=60`, tokens.auditor)).body.state).toBe(
    "done",
  );
});

test("the client gives a result or a plan, or the kind of error that the coordinator means", async () => {
  const client = new Client({ url: api.url, token: tokens.analyst });
  expect(Math.abs((await client.run(COUNT)).estimates[0].estimate - 300)).toBeLessThan(10);
  expect((await client.plan({ study: COUNT })).sites).toBe(3);
  await expect(client.run({ ...COUNT, by: "amr" })).rejects.toThrow(BadInput);
  await expect(client.run({ ...COUNT, by: "site" })).rejects.toThrow(Refused);
});

describe("no request gets a 500", () => {
  test.each([
    ["deep nesting", "[".repeat(200_000) + "]".repeat(200_000), 400],
    [
      "deep nesting inside a field",
      `{"method":"count","levels":${'{"a":'.repeat(9999)}1${"}".repeat(10_000)}`,
      400,
    ],
    ["a number that overflows", '{"method":"count","privacy":{"epsilon":1e999}}', 400],
    ["a prototype", '{"method":"count","__proto__":{"a":1}}', 400],
    ["broken JSON", "{", 400],
    ["null", "null", 400],
    ["a NUL in a name", '{"method":"count","name":"\\u0000","privacy":{"rho":1}}', 202],
    ["half a million values", `{"sites":[${"0,".repeat(500_000)}0]}`, 413],
    [
      "long expressions in many analyses",
      { where: "x".repeat(20_000), analyses: Array(100).fill({}) },
      413,
    ],
    ["a body over the limit", JSON.stringify({ name: "x".repeat(2 ** 20) }), 413],
  ])("%s", async (_, body, status) => {
    expect((await api.call("POST", "/v1/studies", tokens.admin, body)).status).toBe(status);
  });

  test("nor does one generated from the OpenAPI document, and no study that it starts meets a bug", async () => {
    const encode = (value) => encodeURIComponent(String(value).toWellFormed());
    const statuses = new Set();
    for (const { method, path, operation, name } of routes) {
      const parameters = (operation.parameters ?? []).filter((one) => one.in !== "header");
      const bodySchema = operation.requestBody?.content["application/json"]?.schema;
      const request = fc.record({
        values: fc.tuple(...parameters.map(({ schema }) => fromSchema(schema))),
        body: bodySchema ? fromSchema(bodySchema) : fc.constant(undefined),
      });
      const numRuns =
        name === "POST /v1/studies" ? 600 : bodySchema || parameters.length > 0 ? 40 : 1;
      for (const { values, body } of fc.sample(request, numRuns)) {
        const filled = parameters.reduce(
          (url, one, at) =>
            one.in === "path"
              ? url.replace(`{${one.name}}`, encode(values[at]))
              : `${url}${one.name}=${encode(values[at])}&`,
          `${path}?`,
        );
        const { status } = await api.call(method, filled, tokens.admin, JSON.stringify(body));
        expect(status, `${method} ${filled} ${JSON.stringify(body)}`).toBeLessThan(500);
        statuses.add(status);
      }
    }
    expect([...statuses]).toEqual(expect.arrayContaining([200, 202, 400, 404]));
    for (const { id } of (await api.call("GET", "/v1/studies?limit=10000", tokens.admin)).body) {
      const { error = "", study } = await api.world.finished(id);
      expect(error, JSON.stringify(study)).not.toMatch(/internal error/);
    }
  });
});

test("past the rate limit a caller is told when to try again, and others go on", async () => {
  const limited = await startApi({ settings: { limits: { requestsPerMinute: 3 } } });
  const [one, two] = [
    await limited.tokenFor("analyst", "one"),
    await limited.tokenFor("analyst", "two"),
  ];
  const answers = [];
  for (const token of [one, one, one, one, two, "x", "x", "x", "x"])
    answers.push(await limited.call("GET", "/v1/me", token));
  expect(answers.map(({ status }) => status)).toEqual([
    200, 200, 200, 429, 200, 401, 401, 401, 429,
  ]);
  expect(Number(answers[3].headers.get("retry-after"))).toBeGreaterThan(0);
  expect((await limited.call("GET", "/healthz?ready")).status).toBe(200);
  await limited.close();
});
