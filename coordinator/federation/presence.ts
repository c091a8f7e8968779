import type { Clock } from "../../services/base/clock.js";

/** Three missed heartbeats and a little more. */
const SILENCE = 7000;
export const PULSE = 1000;
/** With no pulse for this long, the replica has been too busy to read heartbeats. */
const STALL = 3 * PULSE;
/** Heartbeats over which a site's clock is judged. */
const CLOCK_SAMPLES = 10;
/** A clock that differs by more is worth a word. Deadlines allow for five minutes. */
const CLOCK_TOLERANCE = 30_000;

/** Which sites this replica hears, and what their clocks read. */
export class Presence {
  private readonly sites = new Map<string, { heard: number; lost?: number }>();
  private readonly arrivals = new Map<string, number>();
  private readonly offsets = new Map<string, number[]>();
  private listeningSince: number;
  private pulsed: number;

  constructor(private readonly clock: Clock) {
    this.listeningSince = this.pulsed = clock.now();
  }

  heard(site: string): void {
    this.sites.set(site, { heard: this.clock.now() });
  }

  /** Part of a long message shows that a site lives, while its heartbeats wait behind the rest. */
  arriving(site: string): void {
    this.arrivals.set(site, this.clock.now());
    if (this.isOnline(site)) this.heard(site);
  }

  lastArriving(site: string): number {
    return this.arrivals.get(site) ?? -Infinity;
  }

  readClock(site: string, sentAt: number): void {
    const earlier = this.offsets.get(site) ?? [];
    this.offsets.set(site, [sentAt - this.clock.now(), ...earlier].slice(0, CLOCK_SAMPLES));
  }

  /** By how many milliseconds the site's clock is ahead. Delay only lowers a sample. */
  clockOffset(site: string): number | undefined {
    const samples = this.offsets.get(site)?.filter(Number.isFinite);
    return samples?.length ? Math.max(...samples) : undefined;
  }

  clockProblem(site: string): string | undefined {
    const offset = this.clockOffset(site) ?? 0;
    if (Math.abs(offset) <= CLOCK_TOLERANCE) return undefined;
    const way = offset > 0 ? "ahead of" : "behind";
    return `its clock is ${Math.round(Math.abs(offset) / 1000)} seconds ${way} the coordinator's`;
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

  /** Whether the site is offline for certain: it hung up, or was silent while this replica listened. */
  isGone(site: string): boolean {
    const silence = this.offlineFor(site);
    return (
      silence !== undefined && (silence >= SILENCE || this.sites.get(site)?.lost !== undefined)
    );
  }

  private listeningAt(now: number): number {
    return now - this.pulsed > STALL ? now : this.listeningSince;
  }
}
