import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hex, sha256 } from "../services/base/canonical.js";
import { messageOf } from "../services/base/errors.js";
import { Slots } from "../services/base/slots.js";
import { CONFIG_FILE, readSiteFile, type SiteFile } from "./config.js";
import { stampOf } from "./contents.js";
import type { Holding } from "./setup.js";
import type { Shelf } from "./shelf.js";
import type { Site } from "./site.js";

/** A data set that failed may have met a passing fault, such as a database that was down. */
const RETRY_MILLISECONDS = 300_000;

/** site.yaml, as it was at one moment. */
export interface Configuration {
  file: SiteFile;
  /** As `sha256sum` prints it. */
  digest: string;
  loaded: number;
  stamp: string;
}

export async function readConfiguration(dir: string): Promise<Configuration> {
  const path = join(dir, CONFIG_FILE);
  const stamp = stampOf([path]);
  const file = await readSiteFile(dir);
  return { file, digest: hex(sha256(readFileSync(path))), loaded: Date.now(), stamp };
}

/** Keeps a site's setup in step with its steward's files. */
export class Loader {
  /** Why the saved site.yaml is not the one in force. */
  refusal: string | undefined;
  isLoading = false;
  private readonly reading = new Slots(1);
  private readonly stocking = new Slots(1);
  private stamp: string;
  private lastStamps = "";
  private stocked = 0;

  constructor(
    private readonly dir: string,
    private readonly site: Site,
    readonly shelf: Shelf,
    public configuration: Configuration,
    private readonly onChange: () => void,
  ) {
    this.stamp = configuration.stamp;
  }

  /** Takes up site.yaml and the data anew. If site.yaml is wrong, the old one stays. */
  async reload(): Promise<void> {
    const isTakenUp = await this.takeUpRules();
    await this.restock(true, isTakenUp);
  }

  /** Acts on whatever has been saved since the last look. It does not wait for data to load. */
  async look(isRead: (holding: Holding) => boolean): Promise<void> {
    const isNew =
      stampOf([join(this.dir, CONFIG_FILE)]) !== this.stamp && (await this.takeUpRules());
    if (isNew || (!this.isLoading && this.isStale())) void this.restock(false, isNew);
    if (this.isLoading) return;
    const isNeeded = (holding: Holding): boolean =>
      this.site.setup.holdings.includes(holding) || isRead(holding);
    void this.stocking.run(() => this.shelf.clear(isNeeded));
  }

  stock(isThorough: boolean): Promise<void> {
    return this.stocking.run(async () => {
      this.isLoading = true;
      const holdings = await this.shelf.stock(this.configuration.file, isThorough);
      this.isLoading = false;
      this.stocked = Date.now();
      this.change({ holdings });
    });
  }

  close(): Promise<void> {
    return this.stocking.run(() => this.shelf.clear());
  }

  private async restock(isThorough: boolean, hasNewRules: boolean): Promise<void> {
    await this.stock(isThorough);
    this.site.log.info({}, hasNewRules ? "configuration reloaded" : "data sets reloaded");
  }

  /** Rules hold at once, however long the data take to load and whether or not they do. */
  private takeUpRules(): Promise<boolean> {
    return this.reading.run(async () => {
      const { log } = this.site;
      this.stamp = stampOf([join(this.dir, CONFIG_FILE)]);
      try {
        this.configuration = await readConfiguration(this.dir);
      } catch (error) {
        this.refusal = messageOf(error);
        log.error({ reason: this.refusal }, "the new configuration was not taken up");
        return false;
      }
      this.refusal = undefined;
      this.change({ rules: this.configuration.file });
      return true;
    });
  }

  /** A changed file is loaded once it has stood still for one look, as it may be half written. */
  private isStale(): boolean {
    const { watched, states } = this.shelf;
    const stamps = [...watched.keys()].map((path) => stampOf([path])).join();
    const isStill = stamps === this.lastStamps;
    this.lastStamps = stamps;
    if (stamps !== [...watched.values()].join()) return isStill;
    return states.some(({ fault }) => fault) && Date.now() - this.stocked > RETRY_MILLISECONDS;
  }

  private change(part: Partial<Site["setup"]>): void {
    this.site.setup = { ...this.site.setup, ...part };
    this.onChange();
  }
}
