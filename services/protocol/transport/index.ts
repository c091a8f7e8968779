// A transport carries whole envelopes between the coordinator and each site. It may lose, delay,
// repeat or reorder them: the protocol asks again, and every answer is safe to repeat.

export interface HubEvents {
  /** The site that a certificate's name stands for, unless it is unknown or revoked. */
  siteOf(certificateName: string): string | undefined;
  message(site: string, bytes: Uint8Array): void;
  /** A piece of a long message has come. The site's heartbeats wait behind the rest. */
  arriving?(site: string): void;
  /** Only some transports notice. */
  lost(site: string): void;
  /** Whatever was on its way, to or from any site, may have been lost. */
  resumed?(): void;
}

/** The coordinator's end. */
export interface Hub {
  send(site: string, bytes: Uint8Array): void;
  isConnected(): boolean;
  close(): Promise<void>;
}

export interface LinkEvents {
  message(bytes: Uint8Array): void;
  connected(): void;
  disconnected(reason: string): void;
}

/** A site's end. It dials out, and dials again whenever it is cut off. */
export interface Link {
  send(bytes: Uint8Array): void;
  close(): Promise<void>;
}

export type OpenHub = (events: HubEvents) => Promise<Hub>;
export type OpenLink = (events: LinkEvents) => Promise<Link>;

/** In PEM. A link reads them anew for each connection, so a getter can supply renewed ones. */
export interface TlsFiles {
  authority: string;
  certificate: string;
  key: string;
}
