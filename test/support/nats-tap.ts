import { hex, sha256 } from "../../services/base/canonical.js";
import { costFromText } from "../../services/privacy/cost.js";
import { addressOf } from "../../services/protocol/transport/address.js";
import { Assembler } from "../../services/protocol/transport/frames.js";
import { NatsSession } from "../../services/protocol/transport/nats-session.js";
import { Subjects } from "../../services/protocol/transport/nats-subjects.js";
import { eventually } from "./scratch.js";
import { overhear } from "./wiretap.js";

/** What the tests compare of a reply. */
export function replyIn(bytes: Uint8Array) {
  const { kind, header, value } = overhear(bytes);
  if (kind !== "sumReply") return undefined;
  const { sender: site, study, round } = header;
  return { site, study, round, rho: costFromText(value.cost).rho, hash: hex(sha256(bytes)) };
}

/** Hands on each reply that a site publishes, repeats included. It connects as the coordinator. */
export async function tapReplies(folder, onReply) {
  const { federation, transport } = folder.config;
  const server = { federation, address: addressOf(transport.url), tls: folder.tls("keys/client") };
  const assembler = new Assembler();
  const callback = (_, frame) => {
    const bytes = assembler.add(Uint8Array.from(frame.data));
    const reply = bytes && replyIn(bytes);
    if (reply) onReply(reply);
  };
  const session = await NatsSession.open(server, {
    prepare(connection) {
      connection.subscribe(new Subjects(federation).up("*"), { callback });
      return connection.flush();
    },
    connected() {},
    disconnected() {},
  });
  await eventually("the tap", () => session.isConnected);
  return session;
}
