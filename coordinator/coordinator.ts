import { EventEmitter } from "node:events";
import { every } from "../services/base/clock.js";
import { messageOf } from "../services/base/errors.js";
import type { OpenHub } from "../services/protocol/transport/index.js";
import type { Basics, Context, News } from "./context.js";
import { Directory } from "./federation/directory.js";
import { PULSE } from "./federation/presence.js";
import { Switchboard } from "./federation/switchboard.js";
import { Documents } from "./store/documents.js";
import { Runner } from "./studies/runner.js";
import { Settler } from "./studies/settler.js";

const TEND = 1000;

/** One replica, without its HTTP API. */
export interface Coordinator extends Context {
  runner: Runner;
  /** Whether the store has answered lately, and the transport is connected. */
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
  let tended = clock.now();
  // A store that hangs throws nothing. After this long the replica's lease has run out too.
  const isTending = (): boolean => clock.now() - tended < 1000 * settings.timing.lease + TEND;
  const tend = async (): Promise<void> => {
    try {
      await directory.refresh();
      await runner.tend();
      await settler.tend();
      isStoreWell = true;
      tended = clock.now();
    } catch (error) {
      if (isStoreWell) log.error({ reason: messageOf(error) }, "studies are on hold");
      isStoreWell = false;
    }
  };
  await tend();
  const stopPulse = every(clock, PULSE, () => switchboard.pulse());
  const stopTending = every(clock, TEND, tend);
  return {
    ...context,
    runner,
    isReady: () => isStoreWell && isTending() && switchboard.isConnected,
    async stop() {
      stopTending();
      stopPulse();
      await runner.stop();
      await switchboard.close();
      await settler.stop();
    },
  };
}
