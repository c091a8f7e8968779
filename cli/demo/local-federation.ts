import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../../clients/typescript/client.js";
import { isPassing } from "../../clients/typescript/connection.js";
import type { CoordinatorFolder } from "../../coordinator/setup/folder.js";
import { initFederation, type InitOptions } from "../../coordinator/setup/init.js";
import { invite } from "../../coordinator/setup/members.js";
import { BadInput } from "../../services/base/errors.js";
import { parseInvitation, type Invitation } from "../../services/protocol/identity/invitation.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { CONFIG_FILE } from "../../site-agent/config.js";
import { SiteFolder } from "../../site-agent/folder.js";
import { joinFederation } from "../../site-agent/join.js";
import { pageLink } from "../../site-agent/page/token.js";
import { Child } from "./child.js";
import { freePorts } from "./ports.js";

export const COORDINATOR = "(coordinator)";
/** Loading a large file takes a while, and a child that fails is noticed at once. */
const START_MILLISECONDS = 600_000;

export interface LocalOptions extends Pick<
  InitOptions,
  "transport" | "store" | "plaintext" | "settings"
> {
  /** Each site's site.yaml, by name. */
  sites: Record<string, unknown>;
  /** Whether each agent serves its steward's page. */
  pages?: boolean | undefined;
}

/** A real federation on loopback, in a temporary folder: a coordinator and agents, each a process. */
export class LocalFederation {
  readonly url: string;
  readonly client: Client;
  /** By site, and under COORDINATOR. */
  readonly children = new Map<string, Child>();

  private constructor(
    readonly dir: string,
    readonly folder: CoordinatorFolder,
    /** The admin's. */
    readonly token: string,
    private readonly invitations: Invitation[],
    private readonly pagePorts: Map<string, number>,
  ) {
    this.url = folder.config.api.url;
    this.client = new Client({ url: this.url, token });
  }

  /** Lays out every folder, as `init` and `invite` would. Nothing runs yet. */
  static async create({ sites, pages, ...options }: LocalOptions): Promise<LocalFederation> {
    const dir = mkdtempSync(join(tmpdir(), "veilsum-demo-"));
    try {
      const paged = pages ? Object.keys(sites) : [];
      const [api, link, ...ports] = await freePorts(2 + paged.length);
      const pagePorts = new Map(paged.map((site, at) => [site, ports[at]!]));
      const { folder, token } = await initFederation({
        ...{
          ...options,
          dir: join(dir, "coordinator"),
          name: "demo",
          url: `http://127.0.0.1:${api}`,
        },
        transport: options.transport ?? `grpc://127.0.0.1:${link}`,
      });
      const invitations: Invitation[] = [];
      const federation = new LocalFederation(dir, folder, token, invitations, pagePorts);
      await folder.withStore(async (store) => {
        for (const [site, config] of Object.entries(sites)) {
          invitations.push(parseInvitation(await invite(folder, store, site)));
          federation.configure(site, config);
        }
      });
      return federation;
    } catch (error) {
      rmSync(dir, { recursive: true, force: true });
      throw error;
    }
  }

  get sites(): string[] {
    return this.invitations.map((invitation) => invitation.site);
  }

  siteDir(site: string): string {
    return join(this.dir, "sites", site);
  }

  configure(site: string, config: unknown): void {
    mkdirSync(this.siteDir(site), { recursive: true });
    const port = this.pagePorts.get(site);
    const whole = port ? { ...(config as object), page: { port } } : config;
    writeFileSync(join(this.siteDir(site), CONFIG_FILE), JSON.stringify(whole));
  }

  /** The link that signs in to a steward's page, in a federation made with `pages`. */
  pageLink(site: string): string {
    return pageLink(this.siteDir(site), this.pagePorts.get(site)!);
  }

  async start(): Promise<void> {
    await this.enrol();
    for (const site of this.sites) this.launch(site);
    await this.untilOnline();
  }

  /** Starts the coordinator; each site joins, and its steward accepts the manifest. */
  async enrol(): Promise<void> {
    this.launch(COORDINATOR);
    await this.until("the coordinator", () => this.client.me());
    for (const invitation of this.invitations)
      await joinFederation(invitation, this.siteDir(invitation.site));
    const { fingerprint, text } = new Manifest((await this.client.manifest()).manifest);
    for (const site of this.sites) {
      await new SiteFolder(this.siteDir(site)).withBooks((_, steward) =>
        steward.accept(fingerprint, text),
      );
    }
  }

  launch(name: string, ...args: string[]): Child {
    const role =
      name === COORDINATOR
        ? ["coordinator", "--dir", this.folder.dir]
        : ["agent", "--dir", this.siteDir(name)];
    const child = new Child([...role, ...args]);
    this.children.set(name, child);
    return child;
  }

  async halt(name: string, signal?: NodeJS.Signals): Promise<void> {
    const child = this.children.get(name);
    this.children.delete(name);
    await child?.stop(signal);
  }

  untilOnline(sites = this.sites): Promise<void> {
    return this.until("the sites", async () => {
      const views = (await this.client.sites()).filter(({ name }) => sites.includes(name));
      return views.every(({ state, datasets }) => state === "online" && datasets.length > 0);
    });
  }

  async stop(): Promise<void> {
    await Promise.all([...this.children.keys()].map((name) => this.halt(name)));
    rmSync(this.dir, { recursive: true, force: true });
  }

  async until(what: string, isSo: () => Promise<unknown>): Promise<void> {
    for (const began = Date.now(); Date.now() - began < START_MILLISECONDS; await sleep(100)) {
      if (!this.children.has(COORDINATOR)) throw new Error("the federation has been stopped");
      for (const [name, child] of this.children) {
        if (!child.hasExited) continue;
        const Failure = child.process.exitCode === 2 ? BadInput : Error;
        throw new Failure(`${name}: ${await child.lastWords()}`);
      }
      try {
        if (await isSo()) return;
      } catch (error) {
        if (!isPassing(error)) throw error;
      }
    }
    throw new Error(`${what} did not start`);
  }
}
