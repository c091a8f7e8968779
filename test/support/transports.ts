import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts } from "../../cli/demo/ports.js";
import { initFederation } from "../../coordinator/setup/init.js";
import { invite } from "../../coordinator/setup/members.js";
import { sameBytes } from "../../services/base/canonical.js";
import { issueCredentials } from "../../services/protocol/identity/certificates.js";
import { grpcHub, grpcLink } from "../../services/protocol/transport/grpc.js";
import { MemoryNetwork } from "../../services/protocol/transport/memory.js";
import { natsHub, natsLink } from "../../services/protocol/transport/nats.js";
import { startNats } from "./nats.js";
import { eventually, scratchFolder } from "./scratch.js";

/** What `init` and `invite` write for sites a and b, with each one's certificate. */
async function layOut(scheme: string) {
  const [dir, remove] = scratchFolder();
  const [port] = await freePorts(1);
  const transport = `${scheme}://127.0.0.1:${port}`;
  const { folder } = await initFederation({
    dir,
    name: "test",
    url: "https://localhost",
    transport,
  });
  const invitations = await folder.withStore(async (store) => {
    for (const site of ["a", "b"]) await invite(folder, store, site);
    return store.read((db) => db.selectFrom("invitations").selectAll().execute());
  });
  const certify = async (client) => ({
    authority: folder.authority,
    ...(await issueCredentials(folder.credentials("keys/authority"), { client })),
  });
  const tls = {};
  for (const { site, certificate } of invitations) tls[site] = await certify(certificate);
  const siteOf = (name) => invitations.find(({ certificate }) => certificate === name)?.site;
  const place = { federation: folder.config.federation, address: { host: "127.0.0.1", port } };
  return { folder, place, tls, siteOf, certify, remove };
}

export async function overGrpc() {
  const laid = await layOut("grpc");
  const { folder, place, tls, siteOf } = laid;
  return {
    ...laid,
    hub: (events) => grpcHub(place.address, folder.tls("keys/server"), { ...events, siteOf }),
    link: (site, events, changes) => grpcLink({ ...place, tls: tls[site], ...changes }, events),
    stop: laid.remove,
  };
}

export async function overNats() {
  const laid = await layOut("nats");
  const { folder, place, tls } = laid;
  const server = await startNats({ folder: join(folder.dir, "nats"), port: place.address.port });
  return {
    ...laid,
    server,
    hub: (events) => natsHub({ ...place, tls: folder.tls("keys/client") }, events, () => {}),
    link: (site, events, changes) =>
      natsLink({ ...place, tls: tls[site], ...changes }, site, events),
    stop: () => server.stop().then(laid.remove),
  };
}

/** Three servers on what `init` wrote, each with a name, a port and a store of its own. */
export async function overNatsCluster() {
  const laid = await layOut("nats");
  const { folder, tls } = laid;
  const [second, third, ...routes] = await freePorts(5);
  const ports = [laid.place.address.port, second, third];
  const servers = await Promise.all(
    ports.map((port, at) => {
      const own = `include "nats.conf"
server_name: n${at}
port: ${port}
jetstream { store_dir: "data${at}" }
cluster {
  name: veilsum
  listen: "127.0.0.1:${routes[at]}"
  routes: [${routes.map((route) => `"nats://127.0.0.1:${route}"`).join()}]
}`;
      writeFileSync(join(folder.dir, `nats/n${at}.conf`), own);
      return startNats({ folder: join(folder.dir, "nats"), port, file: `n${at}.conf` });
    }),
  );
  const place = {
    ...laid.place,
    others: [second, third].map((port) => ({ host: "127.0.0.1", port })),
  };
  return {
    servers,
    hub: (events) => natsHub({ ...place, tls: folder.tls("keys/client") }, events, () => {}),
    link: (site, events) => natsLink({ ...place, tls: tls[site] }, site, events),
    stop: () => Promise.all(servers.map((server) => server.stop())).then(laid.remove),
  };
}

export async function overMemory() {
  const network = new MemoryNetwork();
  return {
    hub: (events) => network.hub(events),
    link: (site, events) => network.link(site, events),
    stop() {},
  };
}

/** A hub and links over one transport, with all that each has received. */
export class Peers {
  readonly links = {};
  /** Under a site's name, or "hub from" and the site's. */
  readonly received = new Map();
  readonly problems = [];
  /** The sites from which part of a message has come. */
  readonly arriving = new Set();
  hub;

  constructor(readonly transport) {}

  async openHub() {
    this.hub = await this.transport.hub({
      message: (site, bytes) => this.keep(`hub from ${site}`, bytes),
      arriving: (site) => this.arriving.add(site),
      lost() {},
    });
  }

  async openLink(site: string, changes = {}) {
    await this.links[site]?.close();
    this.problems.length = 0;
    const events = {
      message: (bytes) => this.keep(site, bytes),
      connected() {},
      disconnected: (reason) => this.problems.push(reason),
    };
    this.links[site] = await this.transport.link(site, events, changes);
  }

  got(name: string, bytes: Uint8Array) {
    return (this.received.get(name) ?? []).some((message) => sameBytes(message, bytes));
  }

  /** Until messages pass both ways. */
  async untilLinked(site: string) {
    const probe = randomBytes(8);
    await eventually(`site ${site}`, () => {
      this.hub.send(site, probe);
      this.links[site].send(probe);
      return this.got(site, probe) && this.got(`hub from ${site}`, probe);
    });
    return this.untilDelivered(site, randomBytes(8));
  }

  /** A connection that is made anew drops what it held, so this sends again as the coordinator does. */
  untilDelivered(site: string, message: Uint8Array) {
    const send = () => this.hub.send(site, message);
    const again = setInterval(send, 8000);
    send();
    return eventually("a message", () => this.got(site, message)).finally(() =>
      clearInterval(again),
    );
  }

  async close() {
    for (const end of [this.hub, ...Object.values(this.links)]) await end.close();
    await this.transport.stop();
  }

  private keep(name: string, bytes: Uint8Array) {
    this.received.set(name, [...(this.received.get(name) ?? []), bytes]);
  }
}
