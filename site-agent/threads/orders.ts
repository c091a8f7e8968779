// What the main thread asks of the others. Each order is answered on a port that comes with it.
import type { MessagePort } from "node:worker_threads";
import type { DatasetConfig } from "../config.js";
import type { GenotypeIndex } from "../data/genotypes/store.js";
import type { Pins } from "../ledger/pins.js";
import type { PublicShape } from "../timing/frames.js";
import type { Sum } from "../timing/slot.js";
import type { LoadOrder } from "./load.js";
import type { TableIndex } from "./stored-table.js";

/** A loaded data set, as a summing thread finds it. */
export interface Stored {
  shape: PublicShape;
  pins: Pins | undefined;
  table: { fd: number; index: TableIndex };
  genotypes: { fd: number; index: GenotypeIndex } | undefined;
}

export interface SumOrder {
  id: number;
  sum: Sum;
  /** Takes the outcome. The order itself is answered with the time that the sum should take. */
  result: MessagePort;
  /** Shared. Its one cell turns to 1 as the slot ends. */
  isOver: Int32Array;
}

export type Order =
  | ({ kind: "load" } & LoadOrder)
  | { kind: "check"; dir: string; dataset: DatasetConfig; limit: number }
  | { kind: "attach"; id: number; stored: Stored }
  | { kind: "detach"; id: number }
  | ({ kind: "sum" } & SumOrder);

export type Answer = { value: unknown } | { error: string; isBadInput: boolean };
