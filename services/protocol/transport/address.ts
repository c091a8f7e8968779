import { isIP } from "node:net";

/** In every server certificate, for clients that dial a bare IP address, which TLS cannot name. */
export const SERVER_NAME = "server.veilsum.invalid";

export interface Address {
  host: string;
  port: number;
}

const DEFAULT_PORTS: Record<string, number> = { "nats:": 4222, "http:": 80 };

export function addressOf(url: string): Address {
  const { hostname, port, protocol } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, "");
  return { host, port: port ? Number(port) : (DEFAULT_PORTS[protocol] ?? 443) };
}

export function addressText({ host, port }: Address): string {
  return `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

export const isAddress = (host: string): boolean => isIP(host) !== 0;

export function serverNameOf({ host }: Address): string {
  return isAddress(host) ? SERVER_NAME : host;
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
}
