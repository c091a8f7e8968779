import { setFlagsFromString } from "node:v8";
import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  type TransferListItem,
} from "node:worker_threads";
import { BadInput } from "../../services/base/errors.js";
import type { PublicShape } from "../timing/frames.js";
import type { HeldData, Outcome, Sum, SumUnderWay } from "../timing/slot.js";
import type { Loaded, LoadOrder } from "./load.js";
import type { Answer, Order, Stored } from "./orders.js";

const ENDED = "a thread ended before its work did; the machine may be short of memory";

class Thread {
  hasEnded = false;
  private readonly worker = new Worker(new URL("worker.js", import.meta.url));

  constructor() {
    // An error's message might quote a row. The thread's end is all that is reported.
    this.worker.on("error", () => {}).on("exit", () => (this.hasEnded = true));
  }

  ask<Value>(order: Order, handedOver: TransferListItem[] = []): Promise<Value> {
    const { port1, port2: port } = new MessageChannel();
    return new Promise<Value>((resolve, reject) => {
      port1.once("close", () => reject(new Error(ENDED)));
      port1.once("message", (answer: Answer) => {
        if ("value" in answer) resolve(answer.value as Value);
        else reject(new (answer.isBadInput ? BadInput : Error)(answer.error));
        port1.close();
      });
      this.worker.postMessage({ order, port }, [port, ...handedOver]);
    });
  }

  async end(): Promise<void> {
    await this.worker.terminate();
  }
}

export async function inOwnThread<Value>(order: Order): Promise<Value> {
  const thread = new Thread();
  try {
    return await thread.ask<Value>(order);
  } finally {
    await thread.end();
  }
}

export interface OpenData extends HeldData {
  close(): Promise<void>;
}

/** The threads that read rows, one a desk, so that the main thread is always free to answer. */
export class Threads {
  private readonly threads: Thread[];
  private readonly attached = new Map<number, Stored>();
  private lastId = 0;

  constructor(count: number) {
    // A new thread then compiles its own hot code. Left to a background thread, that may happen
    // only after a rehearsal, which would foresee a time several times too long.
    setFlagsFromString("--no-concurrent-recompilation");
    this.threads = Array.from({ length: count }, () => new Thread());
  }

  /** Once a sum may be under way, loading has a thread of its own and keeps no round waiting. */
  load(order: LoadOrder, isServing: boolean): Promise<Loaded> {
    const load: Order = { kind: "load", ...order };
    return isServing ? inOwnThread(load) : this.at(0).ask(load);
  }

  async hold(loaded: Loaded, shape: PublicShape): Promise<OpenData> {
    const { table, genotypes, pins } = loaded;
    const id = ++this.lastId;
    const stored = {
      shape,
      pins,
      table: { fd: table.file.fd, index: table.index },
      genotypes: genotypes && { fd: genotypes.file.fd, index: genotypes.index },
    };
    this.attached.set(id, stored);
    await this.tellAll({ kind: "attach", id, stored });
    return {
      begin: (sum, desk) => begin(this.at(desk), id, sum),
      close: async () => {
        this.attached.delete(id);
        // A thread takes this order only after any sum that reads the files.
        await this.tellAll({ kind: "detach", id });
        await closeFiles(loaded);
      },
    };
  }

  async end(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.end()));
  }

  private async tellAll(order: Order): Promise<void> {
    const living = this.threads.filter((thread) => !thread.hasEnded);
    await Promise.allSettled(living.map((thread) => thread.ask(order)));
  }

  private at(desk: number): Thread {
    if (!this.threads[desk]!.hasEnded) return this.threads[desk]!;
    const thread = new Thread();
    // Should this fail, so does the sum that follows, which reports it.
    for (const [id, stored] of this.attached)
      void thread.ask({ kind: "attach", id, stored }).catch(() => {});
    return (this.threads[desk] = thread);
  }
}

export async function closeFiles({ table, genotypes }: Loaded): Promise<void> {
  await Promise.all([table.file.close(), genotypes?.file.close()]);
}

async function begin(thread: Thread, id: number, sum: Sum): Promise<SumUnderWay> {
  const { port1: outcomes, port2: result } = new MessageChannel();
  const isOver = new Int32Array(new SharedArrayBuffer(4));
  const milliseconds = await thread.ask<number>({ kind: "sum", id, sum, result, isOver }, [result]);
  return {
    milliseconds,
    outcome: () =>
      (receiveMessageOnPort(outcomes)?.message as Outcome | undefined) ??
      (thread.hasEnded ? { failure: ENDED } : undefined),
    end() {
      Atomics.store(isOver, 0, 1);
      outcomes.close();
    },
  };
}
