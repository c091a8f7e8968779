import type { Clock } from "../../services/clock.js";

/** Three missed heartbeats and a little more. */
const SILENCE = 7000;

/** Which sites this replica hears. */
export class Presence {
  private readonly sites = new Map<string, { heard: number; lost?: number }>();
  private listeningSince: number;

  constructor(private readonly clock: Clock) {
    this.listeningSince = clock.now();
  }

  heard(site: string): void {
    this.sites.set(site, { heard: this.clock.now() });
  }

  lost(site: string): void {
    const known = this.sites.get(site);
    if (known) known.lost = this.clock.now();
  }

  /** While this replica is cut off, no site's silence counts against it. */
  deafened(): void {
    this.listeningSince = this.clock.now();
  }

  lastHeard(site: string): number | undefined {
    return this.sites.get(site)?.heard;
  }

  /** For how many milliseconds the site has been offline, or undefined if it is online. */
  offlineFor(site: string): number | undefined {
    const { heard = -Infinity, lost } = this.sites.get(site) ?? {};
    const now = this.clock.now();
    if (lost === undefined && now - heard < SILENCE) return undefined;
    return now - Math.max(lost ?? heard, this.listeningSince);
  }

  isOnline(site: string): boolean {
    return this.offlineFor(site) === undefined;
  }
}
