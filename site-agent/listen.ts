import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { BadInput, messageOf } from "../services/base/errors.js";

/** Starts an HTTP server, and gives the function that stops it. */
export async function listen(
  what: string,
  { host, port }: { host: string; port: number },
  handle: RequestListener,
): Promise<() => Promise<void>> {
  const server = createServer(handle);
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    throw new BadInput(`${what} cannot use port ${port}: ${messageOf(error)}`);
  });
  return async () => {
    server.close().closeAllConnections();
    await once(server, "close");
  };
}
