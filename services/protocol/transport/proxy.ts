import { once } from "node:events";
import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { createServer, type AddressInfo, type Socket } from "node:net";
import { pipeline } from "node:stream";
import { addressOf, addressText, isLoopback, type Address } from "./address.js";

/** The proxy that the environment names for a host. Loopback is never sent through one. */
export function proxyFor({ host }: Address, env = process.env): string | undefined {
  const exempt = (env.no_proxy ?? env.NO_PROXY ?? "").split(",").map((name) => name.trim());
  const covers = (name: string): boolean =>
    name === "*" || (name !== "" && `.${host}`.endsWith(`.${name.replace(/^\*?\./, "")}`));
  if (isLoopback(host) || exempt.some(covers)) return undefined;
  const proxy = env.https_proxy ?? env.HTTPS_PROXY;
  if (!proxy) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}

export interface Route {
  /** Where to dial. */
  address: Address;
  close(): void;
}

/**
 * The way to a server. Through a proxy it is a relay on loopback, which opens an HTTP CONNECT
 * tunnel for each connection. TLS runs inside the tunnel, from end to end.
 */
export async function routeTo(
  target: Address,
  proxy: string | undefined,
  onProblem: (reason: string) => void,
): Promise<Route> {
  if (!proxy) return { address: target, close() {} };
  const relay = createServer({ noDelay: true }, (near) => tunnel(near, target, proxy, onProblem));
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const { port } = relay.address() as AddressInfo;
  return { address: { host: "127.0.0.1", port }, close: () => void relay.close() };
}

function tunnel(
  near: Socket,
  target: Address,
  proxy: string,
  onProblem: (reason: string) => void,
): void {
  const { protocol, username, password } = new URL(proxy);
  const login = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64");
  const path = addressText(target);
  const headers = { host: path, ...(username && { "proxy-authorization": `Basic ${login}` }) };
  const fail = (reason: string): void => {
    onProblem(`the proxy ${reason}`);
    near.destroy();
  };
  const address = addressOf(proxy);
  const options = { ...address, method: "CONNECT", path, headers, agent: false };
  const asking =
    protocol === "https:"
      ? secureRequest({ ...options, servername: isLoopback(address.host) ? "" : address.host })
      : plainRequest(options);
  near.on("error", () => {}).on("close", () => asking.destroy());
  asking.on("error", (error) => fail(`cannot be reached: ${error.message}`));
  asking.on("connect", ({ statusCode }, far, early) => {
    if (statusCode !== 200) {
      far.destroy();
      return fail(`answered ${statusCode}`);
    }
    near.write(early);
    pipeline(near, far.setNoDelay(), near, () => {});
  });
  asking.end();
}
