import { X509Certificate } from "node:crypto";
import { dirname, resolve } from "node:path";
import { messageOf } from "../../services/base/errors.js";
import type { Agent } from "../agent.js";
import { CONFIG_FILE } from "../config.js";
import type { SiteFolder } from "../folder.js";
import type { Loader } from "../loader.js";
import type { Notifier } from "../notify.js";
import { DOUBTS } from "../plain-words.js";
import type { Site } from "../site.js";
import { freeBytes, fullDisks } from "./disk.js";
import { writeState, type AgentState, type Trouble } from "./state.js";

/** The coordinator answers a heartbeat every ten seconds. */
const SILENCE_MILLISECONDS = 35_000;
/** Longer than the coordinator takes to ask again. */
const FAILURE_MILLISECONDS = 45_000;
const MOST_SKEW_MILLISECONDS = 60_000;

export interface Watched {
  folder: SiteFolder;
  site: Site;
  agent: Agent;
  loader: Loader;
  notifier: Notifier;
  release: string;
}

/** Works out how a running agent fares, and tells the log, the state file and the coordinator. */
export class Watch {
  /** What the coordinator is told. None of it follows from rows. */
  about: { release?: string; certificateExpires?: number; trouble?: string } = {};
  private written = "";
  private logged = new Set<string>();

  constructor(private readonly of: Watched) {}

  state(): AgentState {
    const { folder, site, agent, loader, release } = this.of;
    const { digest, loaded } = loader.configuration;
    return {
      release,
      cores: site.cores ?? 1,
      configuration: { path: resolve(folder.dir, CONFIG_FILE), digest, loaded },
      isLoading: loader.isLoading,
      datasets: loader.shelf.states,
      coordinator: { address: folder.membership.transport, isInReach: !this.outage() },
      overruns: { count: agent.vitals.overruns, last: agent.vitals.lastOverrun },
      troubles: this.troubles(),
    };
  }

  freeBytes(): number {
    return Math.min(...this.folders().map(freeBytes));
  }

  look(): void {
    const { folder, site, release } = this.of;
    try {
      const state = this.state();
      const kinds = new Set(state.troubles.map(({ kind }) => kind));
      const certificateExpires = Date.parse(new X509Certificate(folder.tls.certificate).validTo);
      const trouble = kinds.has("disk") ? "its disk is full" : undefined;
      this.about = { release, certificateExpires, trouble };
      this.log(state.troubles);
      const text = JSON.stringify(state);
      if (text === this.written || fullDisks([folder.dir]).length > 0) return;
      writeState(folder.dir, text);
      this.written = text;
    } catch (error) {
      site.log.warn({ reason: messageOf(error) }, "the agent's state could not be recorded");
    }
  }

  /** The other kinds are logged where they arise. */
  private log(troubles: readonly Trouble[]): void {
    const news = troubles.filter(({ kind }) => kind === "disk" || kind === "clock");
    for (const { kind, text } of news) if (!this.logged.has(kind)) this.of.site.log.error({}, text);
    this.logged = new Set(news.map(({ kind }) => kind));
  }

  private folders(): string[] {
    const { dir } = this.of.folder;
    return [resolve(dir), dirname(resolve(dir, this.of.loader.configuration.file.journal))];
  }

  private outage(): string | undefined {
    const { agent, site } = this.of;
    const { lastWelcome, clockSkew } = agent.greeter;
    if (agent.vitals.outage) return agent.vitals.outage;
    if (lastWelcome === undefined) return "it has not answered yet";
    // One of version 1 gives no time, and answers only when it has news.
    if (clockSkew === undefined) return undefined;
    return site.clock.now() - lastWelcome > SILENCE_MILLISECONDS ? "it does not answer" : undefined;
  }

  private troubles(): Trouble[] {
    const { folder, site, agent, loader, notifier } = this.of;
    const { failure } = agent.vitals;
    const { notices, clockSkew = 0 } = agent.greeter;
    const doubt = site.ledger.setting("doubt");
    const outage = this.outage();
    const disks = fullDisks(this.folders());
    const hasFailed = failure && site.clock.now() - failure.at < FAILURE_MILLISECONDS;
    const minutes = Math.round(Math.abs(clockSkew) / 60_000);
    const texts: Record<Trouble["kind"], (string | false | undefined)[]> = {
      disk: disks,
      ledger: [
        doubt && DOUBTS[doubt],
        hasFailed && disks.length === 0 && `a study could not be answered: ${failure.reason}`,
      ],
      configuration: [
        loader.refusal &&
          `the saved ${CONFIG_FILE} was not taken up, and the one before is in force: ${loader.refusal}`,
      ],
      data: [
        ...loader.shelf.states.map(({ fault }) => fault),
        ...Object.entries(notices).map(([name, text]) => `data set ${name}: ${text}`),
      ],
      coordinator: [
        outage && `the coordinator at ${folder.membership.transport} is out of reach: ${outage}`,
      ],
      clock: [
        Math.abs(clockSkew) > MOST_SKEW_MILLISECONDS &&
          `this machine's clock is ${minutes} min ${clockSkew > 0 ? "ahead of" : "behind"} the ` +
            "coordinator's, so deadlines are misjudged. Set both by NTP",
      ],
      notify: [notifier.failure && `you could not be told of a request: ${notifier.failure}`],
    };
    return Object.entries(texts).flatMap(([kind, list]) =>
      list.flatMap((text) => (text ? { kind: kind as Trouble["kind"], text } : [])),
    );
  }
}
