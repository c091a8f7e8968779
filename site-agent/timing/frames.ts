import type { Dictionary } from "../../services/data/dictionary.js";
import { Recent } from "../../services/data/recent.js";
import type { Selection } from "../../services/data/selection.js";
import type { Frame, SiteData } from "../../services/data/site-data.js";

const LIMITS = { entries: 64, bytes: 384 * 2 ** 20 };

/** All that a rehearsal knows of a data set. */
export interface PublicShape {
  dictionary: Dictionary;
  /** It has no more rows than this. */
  ceiling: number;
  /** What its file of genotypes holds, if it has one. */
  genotypes: "calls" | "doses" | undefined;
}

/**
 * Keeps frames from one of a study's rounds to the next. What it keeps follows from the requests and
 * the ceiling alone. So one that holds made-up frames has a frame just when the real one does, and a
 * rehearsal skips just the work that the real sum will skip.
 */
export class KeptFrames {
  private readonly frames = new Recent<Frame>(LIMITS);

  constructor(private readonly ceiling: number) {}

  over(study: string, data: Omit<SiteData, "selectUnhashed">): SiteData {
    const select = async (selection: Selection): Promise<Frame> => {
      const name = JSON.stringify([study, selection]);
      const kept = this.frames.get(name);
      if (kept) return kept;
      const width = 8 * selection.values.length + 2 * (selection.factors?.length ?? 0) + 12;
      this.frames.makeRoom(this.ceiling * width);
      const frame = await data.select(selection);
      this.frames.set(name, frame, this.ceiling * width);
      return frame;
    };
    return { ...data, select, selectUnhashed: select };
  }
}
