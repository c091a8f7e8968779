// A real agent whose steward approves a study, and a coordinator that then asks for something else.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { COORDINATOR, LocalFederation } from "../../cli/demo/local-federation.js";
import { startCoordinator } from "../../coordinator/coordinator.js";
import { submit } from "../../coordinator/studies/submit.js";
import { systemClock } from "../../services/base/clock.js";
import { silentLog } from "../../services/base/log.js";
import { Columns } from "../../services/data/columns.js";
import { addressOf } from "../../services/protocol/transport/address.js";
import { grpcHub } from "../../services/protocol/transport/grpc.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { eventually, scratchFolder } from "../support/scratch.js";

const dictionary = { person: "id", columns: { age: { type: "number" }, hiv: { type: "number" } } };
const document = { method: "mean", column: "hiv", where: "age >= 18", privacy: { epsilon: 1 } };
const columns = new Columns(dictionary);
const [scratch, removeScratch] = scratchFolder();
let federation, store, coordinator, id, honest;

const steward = (work) =>
  new SiteFolder(federation.siteDir("north")).withBooks((_, steward) => work(steward));
const charged = async () => (await steward((of) => of.study(id))).charged.rho;

beforeAll(async () => {
  const file = join(scratch, "visits.csv");
  const rows = Array.from({ length: 200 }, (_, at) => `${at % 100},${at % 100},${at % 2}`);
  writeFileSync(file, ["id,age,hiv", ...rows].join("\n"));
  const policy = { budget: { epsilon: 5 }, approval: "manual" };
  const north = { policy, datasets: { visits: { dictionary, source: { file } } } };
  federation = await LocalFederation.create({ sites: { north } });
  await federation.start();
  await federation.halt(COORDINATOR);

  const { folder } = federation;
  const { sender, config: settings } = folder;
  store = await folder.openStore();
  coordinator = await startCoordinator(
    { sender, settings, store, formerKeys: [], clock: systemClock, log: silentLog },
    (events) => grpcHub(addressOf(settings.transport.url), folder.tls("keys/server"), events),
  );
  // The method's own first request is kept back, to be altered.
  const { switchboard } = coordinator;
  const send = switchboard.send.bind(switchboard);
  switchboard.send = (site, message) =>
    message.kind === "sumRequest" && message === (honest ??= message) ? false : send(site, message);
  ({ id } = await submit(
    { document: { ...document, deadline: 600 }, analyst: "eve" },
    coordinator,
  ));
  await eventually("the request", () => steward((of) => !of.approve(id)));
  await eventually("the first round", () => honest);
});

afterAll(async () => {
  await coordinator?.stop();
  await Promise.all([store?.close(), federation?.stop()]);
  removeScratch();
});

/** The site's answer to the first request, with these changes to each selection in it. */
async function answerTo(changes) {
  const { sender, switchboard } = coordinator;
  const altered = (_, part) =>
    Array.isArray(part?.groups) && part.reduce ? { ...part, ...changes } : part;
  const parts = honest.value.parts.map((part) => ({
    ...part,
    parameters: JSON.stringify(JSON.parse(part.parameters, altered)),
  }));
  const { study, round } = honest.header;
  const request = sender.seal(
    { case: "sumRequest", value: { ...honest.value, parts } },
    { study, round },
  );
  let answer;
  const stopListening = switchboard.listen(request, (heard) => (answer = heard));
  const ask = () => answer ?? void switchboard.send("north", request);
  return eventually("an answer", ask).finally(stopListening);
}

test.each([
  ["one patient's value", { values: [columns.number("if(age == 97, hiv, NA)")] }, /a value/],
  ["another column of the study", { values: [columns.number("age")] }, /a value/],
  ["each person's last row", { reduce: "last" }, /reduces a person's rows/],
  ["a narrower filter", { where: columns.condition("age >= 97") }, /filter/],
])("a round that asks for %s is refused, and costs nothing", async (_, changes, reason) => {
  const { kind, value } = await answerTo(changes);
  expect([kind, value.reason]).toEqual(["refusal", expect.stringMatching(reason)]);
  expect(value.reason).toContain("outside the accepted study");
  expect(await charged()).toBe(0);
});

test("the round that was approved is answered, and charged", async () => {
  expect((await answerTo({})).kind).toBe("sumReply");
  expect(await charged()).toBeGreaterThan(0);
});
