import { EventEmitter } from "node:events";
import { every } from "../services/clock.js";
import { messageOf } from "../services/errors.js";
import type { OpenHub } from "../services/transport/index.js";
import type { Basics, Context, News } from "./context.js";
import { Directory } from "./federation/directory.js";
import { Switchboard } from "./federation/switchboard.js";
import { Documents } from "./store/documents.js";
import { Runner } from "./studies/runner.js";
import { Settler } from "./studies/settler.js";

const TEND = 1000;

/** One replica, without its HTTP API. */
export interface Coordinator extends Context {
  runner: Runner;
  /** Whether the store and the transport answered when last tried. */
  isReady(): boolean;
  stop(): Promise<void>;
}

export async function startCoordinator(basics: Basics, openHub: OpenHub): Promise<Coordinator> {
  const { store, sender, settings, clock, log } = basics;
  const directory = new Directory(store, sender, settings.quorum);
  await directory.refresh();
  const switchboard = new Switchboard(basics, directory);
  const news = new EventEmitter<News>().setMaxListeners(0);
  const context = { ...basics, directory, switchboard, news, documents: new Documents(store) };
  const runner = new Runner(context);
  const settler = new Settler(context);
  await switchboard.open(openHub);

  let isStoreWell = true;
  const tend = async (): Promise<void> => {
    if (!switchboard.isConnected) switchboard.presence.deafened();
    try {
      await directory.refresh();
      await runner.tend();
      await settler.tend();
      isStoreWell = true;
    } catch (error) {
      if (isStoreWell) log.error({ reason: messageOf(error) }, "studies are on hold");
      isStoreWell = false;
    }
  };
  await tend();
  const stopTending = every(clock, TEND, tend);
  return {
    ...context,
    runner,
    isReady: () => isStoreWell && switchboard.isConnected,
    async stop() {
      stopTending();
      await runner.stop();
      await switchboard.close();
      await settler.stop();
    },
  };
}
