import { existsSync, readFileSync } from "node:fs";
import tls from "node:tls";
import { Agent, fetch as undiciFetch, ProxyAgent } from "undici";
import { addressOf } from "./address.js";
import { proxyFor, readProxy } from "./proxy.js";

/** What Node trusts by itself, all of which it forgets once it is given an authority. */
function defaultAuthorities(): readonly string[] {
  // From Node 22.15, this also has the system's under --use-system-ca.
  const { getCACertificates } = tls as { getCACertificates?: () => string[] };
  if (getCACertificates) return getCACertificates();
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  if (!extra || !existsSync(extra)) return tls.rootCertificates;
  return [...tls.rootCertificates, readFileSync(extra, "utf8")];
}

/**
 * A `fetch` for one server. It trusts the authorities in `authority`, in PEM, beside the public
 * ones and NODE_EXTRA_CA_CERTS, and goes through the environment's proxy.
 */
export function fetchTrusting(
  url: string,
  authority?: string,
  proxy = proxyFor(addressOf(url)),
): typeof fetch {
  const trust = authority === undefined ? {} : { ca: [...defaultAuthorities(), authority] };
  const dispatcher = proxy
    ? new ProxyAgent({ ...readProxy(proxy), requestTls: trust, proxyTls: trust })
    : new Agent({ connect: trust });
  const send: typeof undiciFetch = (input, init) => undiciFetch(input, { ...init, dispatcher });
  return send as unknown as typeof fetch;
}
