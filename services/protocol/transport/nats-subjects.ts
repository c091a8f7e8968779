/** A federation's names on a NATS server, which other federations may share. */
export class Subjects {
  readonly toSites: string;
  readonly toCoordinator: string;

  constructor(private readonly federation: string) {
    this.toSites = `veilsum-${federation}-down`;
    this.toCoordinator = `veilsum-${federation}-up`;
  }

  /** What the coordinator publishes for a site. */
  down(site: string): string {
    return `veilsum.${this.federation}.down.${site}`;
  }

  /** Where the server then delivers it. */
  delivery(site: string): string {
    return `${this.inbox(site)}.delivery`;
  }

  up(site: string): string {
    return `veilsum.${this.federation}.up.${site}`;
  }

  inbox(site: string): string {
    return `veilsum.${this.federation}.inbox.${site}`;
  }

  /** All that a site may do. It has no use for the JetStream API, and gets none. */
  permissions(site: string): { publish: string[]; subscribe: string[] } {
    return {
      publish: [this.up(site), `$JS.ACK.${this.toSites}.${site}.>`],
      subscribe: [`${this.inbox(site)}.>`],
    };
  }
}
