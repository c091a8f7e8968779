// What one request costs a freshly started coordinator, for bodies made to be dear. Linux only.
import { COORDINATOR } from "../cli/demo/local-federation.js";
import { startFederation } from "../test/support/federation.js";
import { eventually } from "../test/support/scratch.js";
import { peakMegabytes, procSeconds } from "./support/proc.js";
import { startTable } from "./support/table.js";

const BYTES = 31e6;
const list = (count: number, item: (at: number) => string, between = ","): string =>
  Array.from({ length: count }, (_, at) => item(at)).join(between);
const study = (fields: string, method = "count"): string =>
  `{"method":"${method}","privacy":{"epsilon":1},${fields}}`;
const variants = (count: number, id: (at: number) => string): string => {
  const columns = {
    ids: id,
    chromosomes: () => "1",
    positions: () => "1",
    alleles: () => "A",
    otherAlleles: () => "C",
  };
  const packed = Object.entries(columns).map(
    ([name, item]) => `"${name}":"${list(count, item, " ")}"`,
  );
  return study(`"variants":{${packed.join()}},"test":"allelic"`, "gwas");
};
const file = (method: string, field: string, fileName: string, text: string): string =>
  JSON.stringify({ method, field, fileName, text });
const side = (fileName: string, text: string): string =>
  file("discoveries", "sideInformation", fileName, text);

const CASES: [name: string, route: string, body: () => string][] = [
  ["Only [", "studies", () => "[".repeat(BYTES)],
  ["A million fields", "studies", () => study(list(1e6, (at) => `"k${at}":0`))],
  ["Ten million empty lists", "studies", () => study(`"sites":[${list(1e7, () => "[]")}]`)],
  ["Unknown fields, up to the limit", "studies", () => study(list(166_000, (at) => `"k${at}":0`))],
  ["Wrong items, up to the limit", "studies", () => study(`"sites":[${list(499_000, () => "0")}]`)],
  [
    "Empty names, up to the limit",
    "studies",
    () => study(`"features":[${list(499_000, () => '""')}]`, "discoveries"),
  ],
  [
    "Wrong fields, up to the limit",
    "plans",
    () =>
      `{"study":${study(`"sideInformation":{${list(124_000, (at) => `"k${at}":[]`)}}`, "discoveries")}}`,
  ],
  [
    "Derived columns, up to the limit",
    "studies",
    () => study(`"derive":{${list(166_000, (at) => `"k${at}":"1"`)}}`),
  ],
  [
    "Derived columns, as many as pass",
    "studies",
    () => study(`"derive":{${list(14_000, (at) => `"k${at}":"1"`)}}`),
  ],
  [
    "Expressions, as long as pass",
    "studies",
    () =>
      study(
        `"derive":{${list(450, (at) => `"k${at}":"${list(7, () => `(${list(7, () => `(${list(7, () => "(1+1)", "+")})`, "+")})`, "+")}"`)}}`,
      ),
  ],
  [
    "Long expressions",
    "studies",
    () =>
      study(
        `"derive":{${list(3000, (at) => `"k${at}":"${list(90, () => `(${list(50, () => "1", "+")})`, "+")}"`)}}`,
      ),
  ],
  ["One long text", "studies", () => study(`"name":"${"x".repeat(BYTES)}"`)],
  ["Three million variants, all alike", "studies", () => variants(3e6, () => "v")],
  ["Variants, as many as pass", "studies", () => variants(750_000, (at) => `rs${at}`)],
  ["A file of short lines", "attachments", () => side("a.csv", "a,b\n".repeat(BYTES / 5))],
  [
    "A file of as many cells as pass",
    "attachments",
    () =>
      side(
        "a.csv",
        list(249_000, (at) => `g${at},1`, "\n"),
      ),
  ],
  ["A file of [", "attachments", () => side("a.json", "[".repeat(BYTES))],
  [
    "A .bim file of 400,000 variants",
    "attachments",
    () =>
      file(
        "gwas",
        "variants",
        "a.bim",
        list(4e5, (at) => `1 rs${at} 0 ${at} A C`, "\n"),
      ),
  ],
];

const usageOf = (pid: number) => ({ cpu: procSeconds(pid, "own"), peak: peakMegabytes(pid) });

const federation = await startFederation();
const row = startTable("Target: under 1 s and 200 MB", [
  "Body",
  "MB",
  "Status",
  "Seconds",
  "Processor",
  "MB more",
  "Answer",
]);
try {
  for (const site of federation.sites) await federation.halt(site);
  for (const [name, route, make] of CASES.filter(([name]) =>
    new RegExp(process.argv[2] ?? "").test(name),
  )) {
    await federation.halt(COORDINATOR, "SIGKILL");
    const pid = federation.launch(COORDINATOR).process.pid!;
    await eventually("the coordinator", () => federation.client.me());
    const [body, before, began] = [make(), usageOf(pid), performance.now()];
    const headers = {
      authorization: `Bearer ${federation.token}`,
      "content-type": "application/json",
    };
    const response = await fetch(`${federation.url}/v1/${route}`, {
      method: "POST",
      headers,
      body,
    });
    const text = await response.text();
    const [seconds, after] = [(performance.now() - began) / 1000, usageOf(pid)];
    const answer = response.ok ? "" : JSON.parse(text).detail.slice(0, 60);
    row(
      name,
      body.length / 1e6,
      response.status,
      seconds,
      after.cpu - before.cpu,
      Math.round(after.peak - before.peak),
      answer,
    );
  }
} finally {
  await federation.close();
}
