import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { writeCredentials } from "../../coordinator/setup/folder.js";
import { remove } from "../../coordinator/setup/members.js";
import {
  createAuthority,
  issueCredentials,
} from "../../services/protocol/identity/certificates.js";
import {
  Assembler,
  FRAME_BYTES,
  MAX_MESSAGE_BYTES,
  toFrames,
} from "../../services/protocol/transport/frames.js";
import { SERVER_NAME } from "../../services/protocol/transport/address.js";
import { grpcHub } from "../../services/protocol/transport/grpc.js";
import { connectTo } from "../../services/protocol/transport/nats-session.js";
import { Subjects } from "../../services/protocol/transport/nats-subjects.js";
import { proxyFor } from "../../services/protocol/transport/proxy.js";
import { startProxy } from "../support/network.js";
import { eventually } from "../support/scratch.js";
import { overGrpc, overNats, Peers } from "../support/transports.js";

describe.each([
  ["gRPC", overGrpc],
  ["NATS", overNats],
])("over %s", (name, start) => {
  let peers, transport;
  beforeAll(async () => {
    peers = new Peers((transport = await start()));
    await peers.openHub();
  });
  afterAll(() => peers.close());

  async function expectTurnedAway(tls) {
    const probe = Buffer.from("let me in");
    await peers.openLink("a", { tls });
    await eventually("two refusals", () => (peers.links.a.send(probe), peers.problems.length >= 2));
    expect(peers.got("hub from a", probe)).toBe(false);
  }

  test("a certificate from another authority does not connect, whatever name it bears", async () => {
    const [{ certificate }] = await transport.folder.withStore((store) =>
      store.read((db) =>
        db.selectFrom("invitations").selectAll().where("site", "=", "a").execute(),
      ),
    );
    const forged = await issueCredentials(await createAuthority("other"), { client: certificate });
    await expectTurnedAway({ ...transport.tls.a, ...forged });
  });

  test("a site's earlier certificate does not connect", async () => {
    await expectTurnedAway(await transport.certify("a@earlier.veilsum.invalid"));
  });

  test("an agent does not talk to a server from another authority", async () => {
    await expectTurnedAway({
      ...transport.tls.a,
      authority: (await createAuthority("other")).certificate,
    });
  });

  test("an expired certificate at the server is named", async () => {
    const { folder, place } = transport;
    const authority = folder.credentials("keys/authority");
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 900 * 86_400_000 });
    const old = await issueCredentials(authority, { hosts: [SERVER_NAME] }).finally(
      vi.useRealTimers,
    );
    if (name === "gRPC") await peers.hub.close();
    const stale =
      name === "gRPC" &&
      (await grpcHub(place.address, { authority: folder.authority, ...old }, {}));
    const good = folder.credentials(name === "gRPC" ? "keys/server" : "nats/server");
    const serveNats = (credentials) => (
      writeCredentials(folder.dir, "nats/server", credentials),
      transport.server.reload()
    );
    if (!stale) await serveNats(old);
    await eventually(
      "the reason",
      async () => {
        await peers.openLink("a");
        await eventually("a failure", () => peers.problems.length > 0, 2);
        return peers.problems.some((reason) =>
          /^the server's certificate has expired/.test(reason),
        );
      },
      30,
    ).catch(() => expect.fail(peers.problems.join()));
    if (stale) await stale.close().then(() => peers.openHub());
    else await serveNats(good);
    expect(await peers.untilLinked("a")).toBe(true);
  });

  test("an agent works through a proxy, and says so when the proxy refuses", async () => {
    const { port } = transport.place.address;
    const proxy = await startProxy(port, "site:100%p@ss");
    await peers.openLink("a", { proxy: `http://site:wrong@${proxy.at}` });
    await eventually("a refusal", () => peers.problems.includes("the proxy answered 407"));
    await peers.openLink("a", { proxy: `http://site:100%p%40ss@${proxy.at}` });
    await peers.untilLinked("a");
    expect(new Set(proxy.asked)).toEqual(new Set([`127.0.0.1:${port}`]));
    await peers.links.a.close();
    proxy.close();
  });

  if (name !== "NATS") return;

  test("one site can neither read nor publish on another's subjects, nor use the JetStream API", async () => {
    const { place, tls } = transport;
    const subjects = new Subjects(place.federation);
    const reads = [
      subjects.delivery("b"),
      subjects.down("b"),
      subjects.up("b"),
      subjects.inbox("*") + ".>",
      "_INBOX.>",
      ">",
    ];
    const writes = [
      subjects.up("b"),
      subjects.down("b"),
      subjects.down("a"),
      subjects.delivery("b"),
      `$JS.ACK.${subjects.toSites}.b.1`,
      `$JS.API.STREAM.MSG.GET.${subjects.toSites}`,
    ];
    const connection = await connectTo({ ...place, tls: tls.a }, place.address);
    const denied = [];
    void (async () => {
      for await (const status of connection.status())
        if (status.error) denied.push(status.error.subject);
    })();
    for (const subject of reads) connection.subscribe(subject, { callback() {} });
    for (const subject of writes) connection.publish(subject, "x");
    await eventually("every denial", () => denied.length >= reads.length + writes.length, 20);
    expect(denied).toEqual([...reads, ...writes]);
    await connection.close();
  });

  test("a removed site is cut off when the server reloads", async () => {
    await peers.openLink("b");
    await peers.untilLinked("b");
    await transport.folder.withStore((store) => remove(transport.folder, store, "b"));
    await transport.server.reload();
    expect(
      await eventually("the cut", () => peers.problems.some((reason) => /authoriz/i.test(reason))),
    ).toBe(true);
  });
});

test.each([
  ["hub.example", "other.example, .inside.example", false],
  ["another.example", "other.example", false],
  ["hub.inside.example", "other.example .inside.example", true],
  ["hub.inside.example", "INSIDE.Example", true],
  ["hub.example", "hub.example:8444", true],
  ["hub.example", "hub.example:443", false],
  ["hub.example", "10.0.0.0/8,10.0.0.0/99", false],
  ["10.1.2.3", "10.0.0.0/8", true],
  ["11.1.2.3", "10.0.0.0/8", false],
  ["fd00::7", "fd00::/8", true],
  ["fd00::7", "[fd00::7]:8444", true],
  ["hub.example", "*", true],
  ["127.0.0.1", "", true],
])("%s, port 8444, under NO_PROXY=%s is dialled directly: %s", (host, NO_PROXY, isDirect) => {
  const proxy = proxyFor({ host, port: 8444 }, { HTTPS_PROXY: "proxy.example:3128", NO_PROXY });
  expect(proxy).toBe(isDirect ? undefined : "http://proxy.example:3128");
});

test("frames come together in any order, and nonsense or too much is dropped", () => {
  const assembler = new Assembler();
  const message = Buffer.from("0123456789");
  const [first, second, third] = toFrames(message, 4);
  const outcomes = [third, Buffer.from([255, 255]), first, first, second].map((frame) =>
    assembler.add(frame),
  );
  expect(outcomes).toEqual([undefined, undefined, undefined, undefined, message]);
  const huge = toFrames(new Uint8Array(MAX_MESSAGE_BYTES + 2 * FRAME_BYTES));
  expect(huge.some((frame) => assembler.add(frame))).toBe(false);
});
