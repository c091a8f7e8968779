import type { Dictionary } from "../data/dictionary.js";
import type { SiteFacts } from "../estimation/federation.js";
import type { Quorum } from "../protocol/secure-sum/quorum.js";
import type { SimulatedSite } from "../simulation/simulate.js";
import type { Study } from "../study/schema.js";
import type { Pair } from "./replay.js";

/** Two federations that differ in one person, who is at the first sites. The last ones collude. */
export type Neighbours = Pair<readonly SimulatedSite[]>;

export interface World {
  dictionary: Dictionary;
  /** The pair that the study runs on. */
  neighbours: Neighbours;
  /** Further pairs, on which its rounds are only replayed. */
  probes: readonly Neighbours[];
  /** What the first site's steward has declared, which is the same for both neighbours. */
  declared?: Pick<SiteFacts, "publicSize" | "publicTotals">;
}

export interface AuditCase {
  name: string;
  study: Study;
  world: World;
  quorum?: Partial<Quorum>;
}
