// A transport carries whole envelopes between the coordinator and each site. It may lose, delay,
// repeat or reorder them: the protocol asks again, and every answer is safe to repeat.

export interface HubEvents {
  /** The site that a certificate's name stands for, unless it is unknown or revoked. */
  siteOf(certificateName: string): string | undefined;
  message(site: string, bytes: Uint8Array): void;
  /** Only some transports notice. */
  lost(site: string): void;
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

/** In PEM. */
export interface TlsFiles {
  authority: string;
  certificate: string;
  key: string;
}
