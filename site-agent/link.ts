import { lapseOf } from "../services/protocol/identity/validity.js";
import { addressOf } from "../services/protocol/transport/address.js";
import type { LinkEvents, OpenLink, TlsFiles } from "../services/protocol/transport/index.js";
import type { NatsServer } from "../services/protocol/transport/nats-session.js";
import { proxyFor } from "../services/protocol/transport/proxy.js";
import type { SiteFolder } from "./folder.js";

/** Each connection reads the certificate anew, since it is renewed under the running agent. */
export function serverOf(
  folder: SiteFolder,
  givenProxy: string | undefined,
): NatsServer & { tls: TlsFiles } {
  const { federation, transport, others } = folder.membership;
  const address = addressOf(transport);
  return {
    ...{ federation, address, proxy: givenProxy ?? proxyFor(address) },
    others: others?.map((other) => addressOf(`nats://${other}`)),
    get tls() {
      return folder.tls;
    },
  };
}

export function linkOf(folder: SiteFolder, givenProxy: string | undefined): OpenLink {
  const { site, transport, plaintext } = folder.membership;
  const server = serverOf(folder, givenProxy);
  return async (given) => {
    const events: LinkEvents = {
      ...given,
      disconnected: (reason) => given.disconnected(lapseAt(folder) ?? reason),
    };
    if (transport.startsWith("nats:")) {
      const { natsLink } = await import("../services/protocol/transport/nats.js");
      return natsLink(plaintext ? { ...server, tls: undefined } : server, site, events);
    }
    const { grpcLink } = await import("../services/protocol/transport/grpc.js");
    return grpcLink(server, events);
  };
}

/** A server hangs up on a certificate that is out of date, and does not say why. */
function lapseAt(folder: SiteFolder): string | undefined {
  try {
    const { authority, certificate } = folder.tls;
    const [above, own] = [lapseOf(authority), lapseOf(certificate)];
    if (above) return `the federation's authority ${above}`;
    return own && `this site's certificate ${own}; the agent renews it once it reaches the API`;
  } catch {
    return "this site's certificate cannot be read";
  }
}
