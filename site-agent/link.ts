import { addressOf } from "../services/protocol/transport/address.js";
import type { OpenLink } from "../services/protocol/transport/index.js";
import { proxyFor } from "../services/protocol/transport/proxy.js";
import type { SiteFolder } from "./folder.js";

export function linkOf(folder: SiteFolder, givenProxy: string | undefined): OpenLink {
  const { federation, site, transport, plaintext } = folder.membership;
  const address = addressOf(transport);
  const proxy = givenProxy ?? proxyFor(address);
  return async (events) => {
    if (transport.startsWith("nats:")) {
      const { natsLink } = await import("../services/protocol/transport/nats.js");
      return natsLink(
        { federation, address, proxy, tls: plaintext ? undefined : folder.tls },
        site,
        events,
      );
    }
    const { grpcLink } = await import("../services/protocol/transport/grpc.js");
    return grpcLink({ address, proxy, tls: folder.tls }, events);
  };
}
