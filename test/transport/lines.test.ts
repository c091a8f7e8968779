// Slow lines, and a NATS server or cluster that loses what the coordinator made on it.
import { jetstreamManager } from "@nats-io/jetstream";
import { randomBytes } from "node:crypto";
import { connect } from "node:http2";
import { expect, onTestFinished, test } from "vitest";
import { connectTo } from "../../services/protocol/transport/nats-session.js";
import { Subjects } from "../../services/protocol/transport/nats-subjects.js";
import { startThrottle } from "../support/network.js";
import { eventually } from "../support/scratch.js";
import { overGrpc, overNats, overNatsCluster, Peers } from "../support/transports.js";

async function linked(start) {
  const peers = new Peers(await start());
  onTestFinished(() => peers.close());
  await peers.openHub();
  return peers;
}

test.each([
  ["gRPC", overGrpc],
  ["NATS", overNats],
])("over %s, a message that takes seven seconds crosses the line once", async (_, start) => {
  const peers = await linked(start);
  const line = await startThrottle(peers.transport.place.address.port, 5e6, 20);
  onTestFinished(line.close);
  await peers.openLink("a", { address: line.address });
  await peers.untilLinked("a");
  const { connections } = line.carried;
  const message = randomBytes(4.4e6);
  peers.hub.send("a", message);
  peers.links.a.send(message);
  await eventually("both", () => peers.got("a", message) && peers.got("hub from a", message));
  await peers.untilLinked("a");
  expect(Math.max(line.carried.down, line.carried.up)).toBeLessThan(1.1 * message.length);
  expect(line.carried.connections).toBe(connections);
  expect(peers.arriving).toContain("a");
});

test("the gRPC server lets a site send megabytes in a round trip", async () => {
  const { place, tls } = (await linked(overGrpc)).transport;
  const { authority: ca, certificate: cert, key } = tls.a;
  const session = connect(`https://localhost:${place.address.port}`, {
    ca,
    cert,
    key,
    host: "127.0.0.1",
  });
  onTestFinished(() => session.destroy());
  const windows = () => [session.remoteSettings.initialWindowSize, session.state.remoteWindowSize];
  expect(await eventually("the window", () => Math.min(...windows()) >= 2 ** 20, 20)).toBe(true);
});

test("deleted consumers and streams are made again", async () => {
  const peers = await linked(overNats);
  await peers.openLink("a");
  await peers.untilLinked("a");
  const { place, folder } = peers.transport;
  const admin = await connectTo({ ...place, tls: folder.tls("keys/client") }, place.address);
  onTestFinished(() => admin.close());
  const { consumers, streams } = await jetstreamManager(admin);
  const { toSites, toCoordinator } = new Subjects(place.federation);
  const [own] = await consumers.list(toCoordinator).next();
  for (const damage of [
    () => consumers.delete(toSites, "a"),
    () => consumers.delete(toCoordinator, own.name),
    () => streams.delete(toSites),
  ]) {
    await damage();
    expect(await peers.untilLinked("a")).toBe(true);
  }
});

test("a cluster of three loses the server that both ends dialled, and messages go on", async () => {
  const peers = await linked(overNatsCluster);
  await peers.openLink("a");
  await peers.untilLinked("a");
  await peers.transport.servers[0].crash();
  expect(await peers.untilLinked("a")).toBe(true);
  expect(await peers.untilDelivered("a", randomBytes(3e6))).toBe(true);
});
