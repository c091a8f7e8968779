import type { Hub, HubEvents, Link, LinkEvents } from "./index.js";

export interface Passage {
  site: string;
  direction: "up" | "down";
  bytes: Uint8Array;
}

/** Decides a message's fate: it may deliver it late, twice, changed or never. */
export type Carrier = (passage: Passage, deliver: (bytes: Uint8Array) => void) => void;

/** A network within one process. As over NATS, every replica hears every site. */
export class MemoryNetwork {
  private readonly hubs = new Set<HubEvents>();
  private readonly links = new Map<string, LinkEvents>();

  constructor(public carrier: Carrier = ({ bytes }, deliver) => setImmediate(deliver, bytes)) {}

  hub(events: HubEvents): Promise<Hub> {
    this.hubs.add(events);
    for (const link of this.links.values()) link.connected();
    return Promise.resolve({
      send: (site, bytes) => {
        if (!this.hubs.has(events)) return;
        this.carrier({ site, direction: "down", bytes }, (arrived) =>
          this.links.get(site)?.message(arrived),
        );
      },
      isConnected: () => true,
      close: () => Promise.resolve(void this.hubs.delete(events)),
    });
  }

  link(site: string, events: LinkEvents): Promise<Link> {
    this.links.set(site, events);
    const isCurrent = (): boolean => this.links.get(site) === events;
    queueMicrotask(events.connected);
    return Promise.resolve({
      send: (bytes) => {
        if (!isCurrent()) return;
        this.carrier({ site, direction: "up", bytes }, (arrived) => {
          for (const hub of this.hubs) hub.message(site, arrived);
        });
      },
      close: () => {
        if (isCurrent()) this.links.delete(site);
        for (const hub of this.hubs) hub.lost(site);
        return Promise.resolve();
      },
    });
  }
}
