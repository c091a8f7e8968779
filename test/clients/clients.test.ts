import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:https";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { findPython } from "../../scripts/programs.mjs";
import { csvTable } from "../../services/present/csv.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { startFederation } from "../support/federation.js";
import { eventually } from "../support/scratch.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const count = { dataset: "trial", method: "count", privacy: { epsilon: 1 }, fresh: true };
const { method, ...common } = count;
const STUDIES = {
  model: { ...count, method: "regression", formula: "cost ~ arm + age", privacy: { epsilon: 5 } },
  several: {
    ...common,
    analyses: [
      { name: "Größe", method, by: "arm" },
      { name: "nobody", method: "mean", column: "cost", where: "age > 200" },
    ],
  },
  // Single values stand for lists, and the rest is hard to put in canonical form.
  signed: {
    ...common,
    name: 'Größe </b> "q" \\ \t 😀',
    privacy: { epsilon: 20, delta: 1e-7 },
    deadline: 1200,
    derive: { 10: "age", 9: "age", Z: "age", a: "age", "😀": "age", ｑ: "age" },
    analyses: [
      {
        name: "deaths",
        weight: 2.5,
        method: "survival",
        time: "days",
        event: "died",
        group: "arm",
        covariates: "age",
        times: 180,
      },
      {
        name: "by sex",
        method: "regression",
        formula: "readmitted ~ arm",
        family: "binomial",
        by: "sex",
      },
      { name: "age", weight: 0.05, method: "mean", column: "age", bounds: [-0.000001, 100] },
    ],
  },
  held: count,
  typo: { ...count, by: "amr" },
  costly: { ...count, privacy: { rho: 1e8 } },
};
let federation, front, env, slowToken, signer;

/** HTTPS under the federation's own authority, in front of the coordinator. It loses one answer on request. */
function startFront() {
  const { certificate: cert, key } = federation.folder.credentials("keys/server");
  const server = createServer({ cert, key }, (incoming, response) => {
    const { method, headers } = incoming;
    const url = incoming.url.replace(/^\/(busy|expiring)/, "");
    if (url.startsWith("/moved")) return response.writeHead(302, { location: "/v1/budgets" }).end();
    if (url.startsWith("/down")) return response.writeHead(503).end();
    if (incoming.url.startsWith("/busy") && server.askedAt.push(performance.now()) === 1) {
      return response.writeHead(429, { "retry-after": "2" }).end();
    }
    if (incoming.url.startsWith("/expiring") && url.includes("?wait")) headers.authorization += "x";
    const isLost = method === "POST" && server.toLose-- > 0;
    const onAnswer = (answer) =>
      isLost
        ? answer.resume() && response.destroy()
        : answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    incoming.pipe(request(federation.url + url, { method, headers }, onAnswer));
  });
  return once(server.listen(0, "127.0.0.1"), "listening").then(() => server);
}

beforeAll(async () => {
  federation = await startFederation();
  const [site] = federation.sites;
  const key = SigningKey.generate();
  federation.configure(site, {
    ...federation.configs[site],
    analysts: { slow: { approval: "manual" }, pinned: { key: key.publicKey } },
  });
  const headers = {
    authorization: `Bearer ${federation.token}`,
    "content-type": "application/json",
  };
  async function tokenFor(name) {
    const body = JSON.stringify({ name });
    const made = await fetch(`${federation.url}/v1/tokens`, { method: "POST", headers, body });
    return (await made.json()).token;
  }
  slowToken = await tokenFor("slow");
  signer = [await tokenFor("pinned"), join(federation.scratch, "me.pem")];
  writeFileSync(signer[1], key.toPem());
  front = await startFront();
  env = {
    ...{
      ...process.env,
      LC_ALL: "C.UTF-8",
      PYTHONPATH: here("../../clients/python"),
      R_LIBS: federation.scratch,
    },
    VEILSUM_URL: `https://localhost:${front.address().port}`,
    VEILSUM_TOKEN: federation.token,
    VEILSUM_CA: join(federation.folder.dir, "keys/authority.crt"),
  };
  await eventually("the new policy", () =>
    federation.children.get(site).output.includes("reloaded"),
  );
});

afterAll(async () => {
  front?.close().closeAllConnections();
  await federation?.close();
});

let cwd;
const run = (program, ...args) => promisify(execFile)(program, args, { env, cwd });
const EXAMPLES = {
  Python: () => run(findPython(), here("../../docs/examples/first_model.py")),
  R: () => run("Rscript", here("../../docs/examples/first-model.R")),
};
const SESSIONS = {
  Python: (...args) => run(findPython(), here("session.py"), ...args),
  async R(...args) {
    await run(
      "R",
      "CMD",
      "INSTALL",
      "--no-byte-compile",
      "--no-test-load",
      here("../../clients/r"),
    );
    return run("Rscript", here("session.R"), ...args);
  },
};

/** R prints 15 significant digits. */
const nearly = (value) =>
  JSON.parse(JSON.stringify(value), (_, x) =>
    typeof x === "number" && x !== 0 ? expect.closeTo(x, 13 - Math.log10(Math.abs(x))) : x,
  );

describe.each(Object.keys(SESSIONS))("the %s client", (language) => {
  let seen, submitted;
  beforeAll(async () => {
    const before = (await federation.client.studies()).length;
    Object.assign(front, { toLose: 1, askedAt: [] });
    cwd = mkdtempSync(join(process.env.SCREENSHOTS ?? federation.scratch, language));
    seen = JSON.parse(
      (await SESSIONS[language](JSON.stringify(STUDIES), slowToken, ...signer)).stdout,
    );
    submitted = (await federation.client.studies()).length - before;
  });

  it("gives the coordinator's result as a data frame", async () => {
    const { result } = await federation.client.study(seen.model.id);
    expect(result.level).toBe(0.75);
    expect(seen.model.rows.map(({ term }) => term)).toEqual(["(Intercept)", "armearly", "age"]);
    expect([seen.model.rows, seen.model.privacy]).toEqual(
      nearly([result.estimates, result.privacy]),
    );
  });

  it("stacks several analyses, and raises their warnings", async () => {
    const { analyses } = (await federation.client.study(seen.several.id)).result;
    const rows = analyses.flatMap(({ name, estimates }) =>
      estimates.map((row) => ({ analysis: name, ...row })),
    );
    expect(seen.several.columns.slice(0, 3)).toEqual(["analysis", "group", "term"]);
    expect(seen.several.rows).toEqual(nearly(rows));
    expect(seen.warnings).not.toEqual([]);
    expect(seen.warnings).toEqual(
      analyses.flatMap(({ name, warnings }) => warnings.map((text) => `${name}: ${text}`)),
    );
  });

  it("warns of a planned study that would be refused", () => {
    expect(seen.unfit).toMatch(/^The study would be refused: .*budget/);
  });

  it("pays once for a submission whose answer was lost", () => {
    expect(front.toLose).toBeLessThan(0);
    expect(submitted).toBe(6);
    expect(1e7 - seen.left).toBeGreaterThan(seen.model.privacy.rho);
  });

  it("gives a model's coefficients, covariance and intervals", async () => {
    const { estimates, details } = (await federation.client.study(seen.model.id)).result;
    expect(seen.fit).toEqual(
      nearly({
        coefficients: Object.fromEntries(estimates.map((row) => [row.term, row.estimate])),
        covariance: details.covariance,
        intervals: estimates.map(({ low, high }) => [low, high]),
      }),
    );
  });

  it("signs a study that has single values for lists, and finds each of its models", async () => {
    const { study, result } = await federation.client.study(seen.signed.id);
    expect(study.analyses[0]).toMatchObject({ times: [180], covariates: ["age"] });
    const [deaths, bySex, age] = result.analyses;
    const row = ({ estimates }, term, group?) =>
      estimates.find((one) => one.term === term && one.group === group);
    const { ratio, ratioLow } = row(deaths, "armearly");
    const { summary, ...found } = seen.signed;
    expect(summary).toMatch(/deaths: survival[^]*by sex[^]*age: mean[^]*two sites/);
    expect(found).toEqual(
      nearly({
        id: seen.signed.id,
        hazards: { armearly: row(deaths, "armearly").estimate, age: row(deaths, "age").estimate },
        ratio: [ratio, ratioLow],
        men: [row(bySex, "armearly", "M").estimate, bySex.details.groups[1].covariance[1][1]],
        variance: age.estimates[0].stdError ** 2,
      }),
    );
  });

  it("labels a forest plot for readers", () => {
    expect(seen.labels.toSorted()).toEqual(
      ["F", "M"].map((sex) => `sex = ${sex}: arm: early against usual`),
    );
  });

  it("keeps the study's id when the token expires, and claims no free study", async () => {
    const [type, message, id] = seen.errors.expired;
    expect(type).toMatch(/signed_?out$/i);
    expect(message).toContain(`study ${id} goes on`);
    expect((await federation.client.wait(id)).state).toBe("done");
  });

  it("waits as long as Retry-After asks", () => {
    expect(front.askedAt).toHaveLength(2);
    expect(front.askedAt[1] - front.askedAt[0]).toBeGreaterThan(1990);
  });

  it("runs its example, from a connection to a table, a plot and a report", async () => {
    const { stdout } = await EXAMPLES[language]();
    expect(stdout).toMatch(/width[^]*readmitted ~ arm \+ age \+ sex[^]*armearly[^]*differential/);
    const [{ id }] = await federation.client.studies({ limit: 1 });
    const { ratio } = (await federation.client.study(id)).result.estimates[1];
    const written = (name) => readFileSync(join(cwd, name), "latin1");
    const [, estimate] = /armearly"?,([\d.]+)/.exec(written("odds-ratios.csv"));
    expect(Number(estimate)).toBeCloseTo(ratio, 10);
    expect(written("odds-ratios.pdf")).toMatch(/^%PDF[^]*\/Type \/Page\b/);
    expect(written("report.html")).toMatch(new RegExp(`${id}[^]*Odds ratio`));
  });

  it.each([
    ["unsigned", "refused", "sign"],
    ["link", "bad input", "probit link"],
    ["level", "bad input", "at level 0.75"],
    ["which", "bad input", "deaths"],
    ["stratum", "bad input", "it has none"],
    ["typo", "bad input", 'did you mean "arm"'],
    ["costly", "refused", "budget"],
    ["waiting", "still running", "is still"],
    ["cancelled", "study failed", "cancelled"],
    ["token", "not signed in", "token"],
    ["authority", "bad input", "authority.crt"],
    ["plain", "bad input", "must begin with https"],
    ["moved", "bad input", "answered 302"],
    ["down", "unreachable", "answered 503"],
  ])("names the cause: %s", (name, kind, words) => {
    const [type, message] = seen.errors[name];
    expect(type).toMatch(new RegExp(`${kind.replaceAll(" ", "_?")}$`, "i"));
    expect(message).toContain(words);
  });
});

describe("veilsum report", () => {
  const file = (name) => join(federation.scratch, name);

  it("works from a study's id, and refuses a receipt whose result was changed", async () => {
    const { id } = await federation.client.submit({ ...count, name: "How many?" });
    const { code, stdout } = await federation.command(
      "report",
      id,
      "--out",
      file("r.html"),
      "--csv",
      file("r.csv"),
    );
    expect([code, stdout]).toEqual([0, ""]);
    const receipt = await federation.client.receipt(id);
    const { fingerprint } = await federation.client.manifest();
    const page = readFileSync(file("r.html"), "utf8");
    for (const words of [
      "<h1>How many?",
      id,
      fingerprint,
      "add up to exactly this result",
      "the same patient",
    ])
      expect(page).toContain(words);
    expect(readFileSync(file("r.csv"), "utf8")).toBe(
      csvTable((await federation.client.study(id)).result),
    );

    receipt.result.estimates[0].estimate++;
    writeFileSync(file("receipt.json"), JSON.stringify(receipt));
    const forged = await federation.command("report", file("receipt.json"));
    expect(forged).toMatchObject({ stdout: "", stderr: expect.stringContaining("receipt") });
    expect(forged.code).not.toBe(0);
  });
});
