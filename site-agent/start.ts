import { rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { every, systemClock } from "../services/base/clock.js";
import type { Log } from "../services/base/log.js";
import { Sender } from "../services/protocol/identity/envelope.js";
import { Agent } from "./agent.js";
import { SiteFolder } from "./folder.js";
import { statePath } from "./health/state.js";
import { Watch } from "./health/watch.js";
import { linkOf } from "./link.js";
import { Loader, readConfiguration } from "./loader.js";
import { lockFolder } from "./lock.js";
import { Notifier } from "./notify.js";
import type { Holding } from "./setup.js";
import { Shelf } from "./shelf.js";
import type { Site } from "./site.js";
import type { Steward } from "./steward.js";
import { Threads } from "./threads/threads.js";

const WATCH_MILLISECONDS = 1000;

/** One core is left for heartbeats and the rest of the machine. */
const usualCores = (): number => Math.min(4, Math.max(1, availableParallelism() - 1));

export interface RunningAgent {
  agent: Agent;
  steward: Steward;
  /** Takes up site.yaml and the data anew. If site.yaml is wrong, the log says why and the old one stays. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

/** Runs a site's agent from its folder. It serves those data sets that load. */
export async function runAgent(
  dir: string,
  log: Log,
  proxy?: string,
  release = "unknown",
): Promise<RunningAgent> {
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    return { ...(await assemble(new SiteFolder(dir), { log, proxy, release }, undo)), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Each part that is started adds what stops it to `undo`. */
async function assemble(
  folder: SiteFolder,
  { log, proxy, release }: { log: Log; proxy: string | undefined; release: string },
  undo: (() => unknown)[],
): Promise<Omit<RunningAgent, "stop">> {
  const { dir } = folder;
  const { federation, site: name, coordinatorKey } = folder.membership;
  undo.push(lockFolder(dir));
  rmSync(statePath(dir), { force: true });
  const configuration = await readConfiguration(dir);
  const { file } = configuration;
  const cores = file.cores ?? usualCores();
  const threads = new Threads(cores);
  undo.push(() => threads.end());
  const books = folder.openBooks(file);
  const { ledger } = books;
  undo.push(() => ledger.database.close());

  const running: { agent?: Agent; watch?: Watch } = {};
  const site: Site = {
    ...{ ...books, coordinatorKey, cores, log, clock: systemClock },
    sender: new Sender(federation, name, folder.key),
    setup: { rules: file, holdings: [], about: () => running.watch?.about ?? { release } },
  };
  const shelf = new Shelf({ dir, site: name, ledger, log, threads });
  const loader = new Loader(dir, site, shelf, configuration, () => running.agent?.refresh());
  // The threads end first, so that closing a data set waits for no sum.
  undo.push(() => threads.end().then(() => loader.close()));
  await loader.stock(true);
  const agent = (running.agent = await Agent.start(site, linkOf(folder, proxy)));
  undo.push(() => agent.stop());
  if (ledger.setting("doubt")) log.warn({}, "the ledger is in doubt: see veilsum site reconcile");

  const notifier = new Notifier(site, dir);
  const watch = (running.watch = new Watch({ folder, site, agent, loader, notifier, release }));
  const isRead = (holding: Holding): boolean => agent.studies.uses(holding);
  watch.look();
  undo.push(
    every(systemClock, WATCH_MILLISECONDS, () => {
      watch.look();
      void notifier.look(loader.configuration.file.notify);
      return loader.look(isRead);
    }),
  );

  const steward = folder.steward(
    books,
    () => loader.configuration.file,
    (id) => agent.obstacleTo(id),
  );
  if (file.monitor) {
    const { serveMonitor } = await import("./health/monitor.js");
    undo.push(await serveMonitor({ site: name, agent, steward, watch }, file.monitor));
  }
  if (file.page) {
    const { servePage } = await import("./page/server.js");
    const desk = {
      ...{ folder, steward, log },
      state: () => watch.state(),
      reload: () => loader.reload(),
      onDecision: () => agent.refresh(),
    };
    undo.push(await servePage(desk, file.page.port));
  }
  log.info({ site: name, datasets: site.setup.holdings.length }, "agent ready");
  return { agent, steward, reload: () => loader.reload() };
}
