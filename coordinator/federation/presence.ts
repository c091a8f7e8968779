import type { Clock } from "../../services/base/clock.js";

/** Three missed heartbeats and a little more. */
const SILENCE = 7000;
export const PULSE = 1000;
/** With no pulse for this long, the replica has been too busy to read heartbeats. */
const STALL = 3 * PULSE;

/** Which sites this replica hears. */
export class Presence {
  private readonly sites = new Map<string, { heard: number; lost?: number }>();
  private listeningSince: number;
  private pulsed: number;

  constructor(private readonly clock: Clock) {
    this.listeningSince = this.pulsed = clock.now();
  }

  heard(site: string): void {
    this.sites.set(site, { heard: this.clock.now() });
  }

  lost(site: string): void {
    const known = this.sites.get(site);
    if (known) known.lost = this.clock.now();
  }

  /** While this replica is cut off or stalled, no site's silence counts against it. */
  pulse(isConnected: boolean): void {
    const now = this.clock.now();
    this.listeningSince = isConnected ? this.listeningAt(now) : now;
    this.pulsed = now;
  }

  lastHeard(site: string): number | undefined {
    return this.sites.get(site)?.heard;
  }

  /** For how many milliseconds the site has been offline, or undefined if it is online. */
  offlineFor(site: string): number | undefined {
    const { heard = -Infinity, lost } = this.sites.get(site) ?? {};
    const now = this.clock.now();
    if (lost === undefined && now - heard < SILENCE) return undefined;
    return now - Math.max(lost ?? heard, this.listeningAt(now));
  }

  isOnline(site: string): boolean {
    return this.offlineFor(site) === undefined;
  }

  private listeningAt(now: number): number {
    return now - this.pulsed > STALL ? now : this.listeningSince;
  }
}
