// A 12 MiB message over a throttled line on loopback: `slow-link [MBIT_A_SECOND]`.
import { randomBytes } from "node:crypto";
import { startThrottle } from "../test/support/network.js";
import { eventually } from "../test/support/scratch.js";
import { overGrpc, overNats, Peers } from "../test/support/transports.js";
import { startTable } from "./support/table.js";
import { timed } from "./support/timing.js";

const megabits = Number(process.argv[2] ?? 5);
const DELAY = 25;
const message = randomBytes(12 * 2 ** 20);
const ideal = (8 * message.length) / (megabits * 1e6);

const row = startTable(
  `12 MiB at ${megabits} Mbit/s with a round trip of ${2 * DELAY} ms; the line takes ${ideal.toFixed(1)} s`,
  ["Transport", "Towards", "Seconds", "Times the line's", "Copies carried", "Target"],
);
for (const [name, start] of [
  ["gRPC", overGrpc],
  ["NATS", overNats],
] as const) {
  const peers = new Peers(await start());
  const line = await startThrottle(peers.transport.place.address.port, megabits * 1e6, DELAY);
  await peers.openHub();
  await peers.openLink("a", { address: line.address });
  await peers.untilLinked("a");
  for (const [towards, direction, receiver, send] of [
    ["the site", "down", "a", () => peers.hub.send("a", message)],
    ["the coordinator", "up", "hub from a", () => peers.links.a.send(message)],
  ] as const) {
    const before = line.carried[direction];
    const { seconds } = await timed(() => {
      send();
      return eventually("the message", () => peers.got(receiver, message), 10 * ideal);
    });
    await peers.untilLinked("a");
    const copies = (line.carried[direction] - before) / message.length;
    row(name, towards, seconds, seconds / ideal, copies, "at most 1.5");
  }
  await peers.close();
  line.close();
}
