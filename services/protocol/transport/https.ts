import { rootCertificates } from "node:tls";
import { Agent, fetch as undiciFetch, ProxyAgent } from "undici";
import { addressOf } from "./address.js";
import { proxyFor } from "./proxy.js";

/**
 * A `fetch` for one coordinator. It trusts the federation's authority beside the public ones, and
 * goes through the environment's proxy.
 */
export function fetchTrusting(
  url: string,
  authority?: string,
  proxy = proxyFor(addressOf(url)),
): typeof fetch {
  const tls = authority === undefined ? {} : { ca: [...rootCertificates, authority] };
  const dispatcher = proxy
    ? new ProxyAgent({ uri: proxy, requestTls: tls })
    : new Agent({ connect: tls });
  const send: typeof undiciFetch = (input, init) => undiciFetch(input, { ...init, dispatcher });
  return send as unknown as typeof fetch;
}
