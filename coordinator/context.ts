import type { EventEmitter } from "node:events";
import type { Clock } from "../services/base/clock.js";
import type { Sender } from "../services/protocol/identity/envelope.js";
import type { Log } from "../services/base/log.js";
import type { Directory } from "./federation/directory.js";
import type { Switchboard } from "./federation/switchboard.js";
import type { Settings } from "./settings.js";
import type { Documents } from "./store/documents.js";
import type { Store } from "./store/store.js";

export interface Basics {
  sender: Sender;
  /** Public keys that the coordinator signed with before its present one. */
  formerKeys?: readonly string[] | undefined;
  settings: Settings;
  store: Store;
  clock: Clock;
  log: Log;
}

/** What happens at this replica. Other replicas find out from the store. */
export interface News {
  submitted: [study: string];
  progressed: [study: string];
  summed: [seconds: number];
  ended: [study: string, ending: { state: string; seconds: number; sites: string[] }];
}

/** What the parts of a running coordinator share. */
export interface Context extends Basics {
  directory: Directory;
  documents: Documents;
  switchboard: Switchboard;
  news: EventEmitter<News>;
}
