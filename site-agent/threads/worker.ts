// The program of each of an agent's threads but the main one. It takes one order at a time.
import { parentPort, type MessagePort, type TransferListItem } from "node:worker_threads";
import { BadInput, messageOf } from "../../services/base/errors.js";
import { Slots } from "../../services/base/slots.js";
import { about } from "../data/files.js";
import type { Answer, Order } from "./orders.js";
import { Summing } from "./summing.js";

const attached = new Map<number, Summing>();
const turn = new Slots(1);

async function obey(
  order: Order,
  answer: (value?: unknown, handedOver?: TransferListItem[]) => void,
): Promise<void> {
  switch (order.kind) {
    case "load": {
      const { load } = await import("./load.js");
      const loaded = await about(`data set ${order.name}`, () => load(order));
      const { table, genotypes } = loaded;
      return answer(loaded, genotypes ? [table.file, genotypes.file] : [table.file]);
    }
    case "check": {
      const { checkSource } = await import("../data/check.js");
      const { source, dictionary } = order.dataset;
      return answer(await checkSource(source, dictionary, order.dir, order.limit));
    }
    case "attach":
      attached.set(order.id, new Summing(order.stored));
      return answer();
    case "detach":
      attached.delete(order.id);
      return answer();
    case "sum":
      return attached.get(order.id)!.sum(order, answer);
  }
}

parentPort!.on("message", ({ order, port }: { order: Order; port: MessagePort }) => {
  const send = (answer: Answer, handedOver?: TransferListItem[]): void =>
    port.postMessage(answer, handedOver);
  void turn.run(() =>
    obey(order, (value, handedOver) => send({ value }, handedOver)).catch((error: unknown) =>
      send({ error: messageOf(error), isBadInput: error instanceof BadInput }),
    ),
  );
});
