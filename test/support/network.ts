// What stands between a hospital and its coordinator, on loopback.
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

/** A line to a port that carries so many bits a second each way, each `delay` milliseconds late. */
export async function startThrottle(port: number, bitsASecond: number, delay = 0) {
  const carried = { up: 0, down: 0, connections: 0 };
  const sockets = new Set();
  async function carry(from, to, direction) {
    let free = 0;
    for await (const chunk of from) {
      carried[direction] += chunk.length;
      const now = performance.now();
      free = Math.max(free, now) + (8000 * chunk.length) / bitsASecond;
      const arrival = free + delay;
      last[direction] = last[direction].then(async () => {
        await sleep(Math.max(0, arrival - performance.now()));
        to.write(chunk);
      });
      // A router's queue holds a tenth of a second.
      if (free - now > 100) await sleep(free - now - 100);
    }
    await last[direction];
  }
  const last = { up: Promise.resolve(), down: Promise.resolve() };
  const server = createServer({ noDelay: true }, (near) => {
    carried.connections++;
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    const hangUp = () => [near, far].forEach((socket) => socket.destroy());
    for (const socket of [near, far]) sockets.add(socket.on("error", hangUp));
    carry(near, far, "up").then(hangUp, hangUp);
    carry(far, near, "down").then(hangUp, hangUp);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: { host: "127.0.0.1", port: server.address().port },
    carried,
    close: () => (server.close(), sockets.forEach((socket) => socket.destroy())),
  };
}

/** A proxy that tunnels to one port on loopback, whatever it is asked, for those with its password. */
export async function startProxy(port: number, login = "site:p@ss") {
  const asked = [];
  const proxy = createHttpServer().on("connect", ({ url, headers }, near) => {
    asked.push(url);
    if (headers["proxy-authorization"] !== `Basic ${btoa(login)}`)
      return near.on("error", () => {}).end("HTTP/1.1 407 No\r\n\r\n");
    near.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(near, connect(port, "127.0.0.1"), near, () => {});
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return { asked, at: `127.0.0.1:${proxy.address().port}`, close: () => proxy.close() };
}
