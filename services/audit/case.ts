import type { Dictionary } from "../data/dictionary.js";
import type { SiteFacts } from "../estimation/federation.js";
import type { Quorum } from "../protocol/secure-sum/quorum.js";
import type { SimulatedSite } from "../simulation/simulate.js";
import type { Study } from "../study/schema.js";
import type { Pair } from "./replay.js";

/** Two federations that differ in one person, who is at the first sites. The last ones collude. */
export type Neighbours = Pair<readonly SimulatedSite[]>;

export type Cell = number | string | undefined;
export type Row = Record<string, Cell>;

/** How to make up a site of any people, for a search for the neighbours that differ most. */
export interface Population {
  /** The values worth trying in each column. Any that the dictionary lacks, every statistic reads. */
  choices: Record<string, readonly Cell[]>;
  /** A person is a list of rows, all alike. */
  siteOf(people: readonly Row[][]): SimulatedSite;
}

export interface World {
  dictionary: Dictionary;
  /** The pair that the study runs on. */
  neighbours: Neighbours;
  /** Further pairs, on which its rounds are only replayed. */
  probes: readonly Neighbours[];
  /** Unless the neighbours must keep some declared totals. */
  population?: Population;
  /** Under `local` trust: the first site of each neighbour, with its records so many times over. */
  copied?(copies: number): Pair<SimulatedSite>;
  /** What the first site's steward has declared, which is the same for both neighbours. */
  declared?: Pick<SiteFacts, "publicSize" | "publicTotals">;
}

export interface AuditCase {
  name: string;
  study: Study;
  world: World;
  quorum?: Partial<Quorum>;
  /** Blocks that this study never fills. */
  idle?: readonly string[] | undefined;
}
