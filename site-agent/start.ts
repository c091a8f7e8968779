import { statSync } from "node:fs";
import { join } from "node:path";
import { every, systemClock } from "../services/base/clock.js";
import { messageOf } from "../services/base/errors.js";
import { Sender } from "../services/protocol/identity/envelope.js";
import type { Log } from "../services/base/log.js";
import { Slots } from "../services/base/slots.js";
import { addressOf } from "../services/protocol/transport/address.js";
import type { OpenLink } from "../services/protocol/transport/index.js";
import { proxyFor } from "../services/protocol/transport/proxy.js";
import { Agent } from "./agent.js";
import { CONFIG_FILE, readSiteConfig } from "./config.js";
import { SiteFolder } from "./folder.js";
import { Shelf } from "./shelf.js";
import type { Site } from "./site.js";
import type { Steward } from "./steward.js";

const WATCH_MILLISECONDS = 2000;

export interface RunningAgent {
  agent: Agent;
  steward: Steward;
  /** Takes up the configuration anew. If it is wrong, the log says why and the old one stays. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

function linkOf(folder: SiteFolder, givenProxy: string | undefined): OpenLink {
  const { federation, site, transport, plaintext } = folder.membership;
  const address = addressOf(transport);
  const proxy = givenProxy ?? proxyFor(address);
  return async (events) => {
    if (transport.startsWith("nats:")) {
      const { natsLink } = await import("../services/protocol/transport/nats.js");
      return natsLink(
        { federation, address, proxy, tls: plaintext ? undefined : folder.tls },
        site,
        events,
      );
    }
    const { grpcLink } = await import("../services/protocol/transport/grpc.js");
    return grpcLink({ address, proxy, tls: folder.tls }, events);
  };
}

/** Runs a site's agent from its folder. A data set that does not load stops it from starting. */
export async function runAgent(dir: string, log: Log, proxy?: string): Promise<RunningAgent> {
  const folder = new SiteFolder(dir);
  const { federation, site: name, coordinatorKey } = folder.membership;
  const savedAt = (): number | undefined =>
    statSync(join(dir, CONFIG_FILE), { throwIfNoEntry: false })?.mtimeMs;
  let loadedAt = savedAt();
  const config = await readSiteConfig(dir);
  const shelf = new Shelf(dir, name);
  const setup = await shelf.stock(config).catch(async (error: unknown) => {
    await shelf.clear();
    throw error;
  });
  const books = folder.openBooks(config);
  const sender = new Sender(federation, name, folder.key);
  const site: Site = { ...books, sender, coordinatorKey, setup, clock: systemClock, log };
  const agent = await Agent.start(site, linkOf(folder, proxy));
  if (books.ledger.setting("doubt"))
    log.warn({}, "the ledger is in doubt: see veilsum site reconcile");
  log.info({ site: name, datasets: setup.holdings.length }, "agent ready");

  const turn = new Slots(1);
  const reload = (): Promise<void> =>
    turn.run(async () => {
      loadedAt = savedAt();
      try {
        site.setup = await shelf.stock(await readSiteConfig(dir));
        log.info({}, "configuration reloaded");
        agent.refresh();
      } catch (error) {
        log.error({ reason: messageOf(error) }, "the new configuration was not taken up");
      }
    });
  const stopWatching = every(systemClock, WATCH_MILLISECONDS, async () => {
    if (savedAt() !== loadedAt) await reload();
    await turn.run(() =>
      shelf.clear((held) => site.setup.holdings.includes(held) || agent.studies.uses(held)),
    );
  });
  const steward = folder.steward(books, () => site.setup.rules);
  let closePage: (() => Promise<void>) | undefined;
  const stop = async (): Promise<void> => {
    stopWatching();
    await closePage?.();
    await agent.stop();
    await turn.run(() => shelf.clear());
    books.ledger.database.close();
  };
  if (config.page) {
    const { servePage } = await import("./page/server.js");
    const desk = { folder, steward, log, onDecision: () => agent.refresh() };
    closePage = await servePage(desk, config.page.port).catch(async (error: unknown) => {
      await stop();
      throw error;
    });
  }
  return { agent, steward, reload, stop };
}
