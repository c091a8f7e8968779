import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";

/** Below the ports that a system hands out by itself, which any program could be given meanwhile. */
const RANGE = [20_000, 32_768] as const;
const LOOPBACK = "127.0.0.1";

/**
 * Distinct free ports on loopback. This process holds each one's UDP twin until it ends, so another
 * that asks here is not given a port whose server has yet to start, or is restarting.
 */
export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  while (ports.length < count) {
    const port = randomInt(...RANGE);
    if (await reserve(port)) ports.push(port);
  }
  return ports;
}

async function reserve(port: number): Promise<boolean> {
  const twin = createSocket("udp4").unref();
  try {
    await once(twin.bind(port, LOOPBACK), "listening");
    const server = createServer().listen(port, LOOPBACK);
    await once(server, "listening");
    await once(server.close(), "close");
    return true;
  } catch (error) {
    twin.close();
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return false;
    throw error;
  }
}
