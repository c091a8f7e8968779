// One contract, over every transport.
import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sameBytes } from "../../services/base/canonical.js";
import { eventually } from "../support/scratch.js";
import { overGrpc, overMemory, overNats, Peers } from "../support/transports.js";

describe.each([
  ["memory", overMemory],
  ["gRPC", overGrpc],
  ["NATS", overNats],
])("over %s", (_, start) => {
  let peers;
  beforeAll(async () => {
    peers = new Peers(await start());
    await peers.openHub();
    for (const site of ["a", "b"]) await peers.openLink(site);
    for (const site of ["a", "b"]) await peers.untilLinked(site);
  });
  afterAll(() => peers.close());

  test("a message reaches its site and no other, and the hub is told who sent one", async () => {
    const [down, up] = [randomBytes(40), randomBytes(40)];
    peers.hub.send("a", down);
    peers.links.b.send(up);
    await eventually("both", () => peers.got("a", down) && peers.got("hub from b", up));
    expect(peers.got("b", down) || peers.got("a", up) || peers.got("hub from a", up)).toBe(false);
  });

  test("12 MB passes whole in each direction, from two sites at once", async () => {
    const [first, second] = [randomBytes(12e6), randomBytes(12e6 + 1)];
    peers.links.a.send(first);
    peers.links.b.send(second);
    peers.hub.send("b", first);
    const arrived = () =>
      peers.got("hub from a", first) && peers.got("hub from b", second) && peers.got("b", first);
    expect(await eventually("the large messages", arrived)).toBe(true);
  });

  test("an unbroken connection keeps messages in order", async () => {
    const sent = Array.from({ length: 300 }, (_, at) => Buffer.from(`message ${at}`));
    peers.received.clear();
    for (const message of sent) peers.hub.send("a", message);
    await eventually("the last", () => peers.got("a", sent.at(-1)));
    expect(peers.received.get("a").every((message, at) => sameBytes(message, sent[at]))).toBe(true);
  });

  test("sending to a site that is away does no harm, and it is served when it returns", async () => {
    await peers.links.b.close();
    peers.hub.send("b", randomBytes(8));
    await peers.openLink("b");
    expect(await peers.untilLinked("b")).toBe(true);
  });

  test("links find a coordinator that has restarted, by themselves", async () => {
    await peers.hub.close();
    await peers.openHub();
    for (const site of ["a", "b"]) expect(await peers.untilLinked(site)).toBe(true);
  });
});
