import { once } from "node:events";
import { BlockList, createServer, isIP, type AddressInfo, type Socket } from "node:net";
import { unescape } from "node:querystring";
import { pipeline } from "node:stream";
import { BadInput, messageOf } from "../../base/errors.js";
import { addressText, isLoopback, type Address } from "./address.js";

/** The proxy that the environment names for a host. Loopback is never sent through one. */
export function proxyFor(target: Address, env = process.env): string | undefined {
  const proxy = env.https_proxy || env.HTTPS_PROXY;
  const exempt = (env.no_proxy || env.NO_PROXY || "").toLowerCase().split(/[\s,]+/);
  if (!proxy || isLoopback(target.host) || exempt.some((entry) => covers(entry, target))) {
    return undefined;
  }
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}

/**
 * An entry of NO_PROXY, as curl reads it: a name with all below it, an address or a range, and
 * here a port too. It is read once for HTTP, gRPC and NATS, whose libraries each know only a part.
 */
function covers(entry: string, { host, port }: Address): boolean {
  const [, name = entry, onlyPort] = isIP(entry) ? [] : (/^(.+):(\d+)$/.exec(entry) ?? []);
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const [base = "", bits] = name.replace(/[[\]]/g, "").split("/");
  if (!isIP(base)) {
    const domain = base.replace(/^\*?\./, "");
    return base === "*" || (domain !== "" && `.${host.toLowerCase()}`.endsWith(`.${domain}`));
  }
  const [family, width] = isIP(base) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  const prefix = Number(bits ?? width);
  if (!(Number.isInteger(prefix) && prefix >= 0 && prefix <= width)) return false;
  const range = new BlockList();
  range.addSubnet(base, prefix, family);
  return range.check(host, family);
}

/** A proxy's address apart from its login. A % that begins no escape stands for itself. */
export function readProxy(proxy: string): { uri: string; token?: string } {
  if (!/^https?:\/\//i.test(proxy) || !URL.canParse(proxy)) {
    // The text is not quoted, since it may hold a password.
    throw new BadInput(
      "the proxy must be such as http://user:password@proxy:3128; " +
        "in a password, write / as %2F, # as %23 and ? as %3F",
    );
  }
  const { origin, username, password } = new URL(proxy);
  const login = Buffer.from(unescape(`${username}:${password}`)).toString("base64");
  return { uri: origin, ...(username && { token: `Basic ${login}` }) };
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
  const { uri, token } = readProxy(proxy);
  const { Pool } = await import("undici");
  const pool = new Pool(uri);
  const path = addressText(target);
  const headers = { host: path, ...(token && { "proxy-authorization": token }) };

  async function tunnel(near: Socket): Promise<void> {
    const { statusCode, socket: far } = await pool
      .connect({ path, headers })
      .catch((error: unknown) => {
        throw new Error(`the proxy cannot be reached: ${messageOf(error)}`);
      });
    if (statusCode === 200) return void pipeline(near, far, near, () => {});
    far.on("error", () => {}).destroy();
    throw new Error(`the proxy answered ${statusCode}`);
  }

  const relay = createServer({ noDelay: true }, (near) => {
    tunnel(near.on("error", () => {})).catch((error: unknown) => {
      onProblem(messageOf(error));
      near.destroy();
    });
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const { port } = relay.address() as AddressInfo;
  return {
    address: { host: "127.0.0.1", port },
    close() {
      relay.close();
      void pool.destroy();
    },
  };
}
