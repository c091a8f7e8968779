import type { Clock } from "../services/base/clock.js";
import type { Sender } from "../services/protocol/identity/envelope.js";
import type { Log } from "../services/base/log.js";
import type { Books } from "./books.js";
import type { Setup } from "./setup.js";

/** What an agent works with. */
export interface Site extends Books {
  sender: Sender;
  coordinatorKey: string;
  /** Replaced when the steward changes the configuration. */
  setup: Setup;
  /** How many sums may run at once. Default: 1. */
  cores?: number;
  clock: Clock;
  log: Log;
}
