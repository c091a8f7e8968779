import { firstRepeat } from "../../../services/data/labels.js";
import { BadInput, quoted } from "../../../services/base/errors.js";
import type { Sheet } from "../formats/sheet.js";
import { keyOf, type Sample } from "./samples.js";

const FAMILY = /^#?(fid|fam(ily)?[ _]?id)$/i;
const PERSON = [/^#?iid$/i, /^#?(id|sample([ _]?id)?)$/i];

/** Each sample's record in a table of covariates, by the ids that its header offers. */
export async function joinCovariates(
  sheet: Sheet,
  samples: readonly Sample[],
): Promise<(string[] | undefined)[]> {
  const placeOf = (pattern: RegExp): number => sheet.header.findIndex((name) => pattern.test(name));
  const [family, id = -1] = [placeOf(FAMILY), PERSON.map(placeOf).find((place) => place >= 0)];
  if (family < 0 && id < 0) throw new BadInput("it needs a column IID, id or FID to be joined by");
  const keys = samples.map((sample) =>
    keyOf(family < 0 ? "" : sample.family, id < 0 ? "" : sample.id),
  );
  const shared = firstRepeat(keys, (key) => key);
  if (shared !== undefined) {
    throw new BadInput(`${quoted(shared.trim())} is several people, so it needs both FID and IID`);
  }
  const places = new Map(keys.map((key, at) => [key, at]));
  const records = Array<string[] | undefined>(samples.length).fill(undefined);
  for await (const batch of sheet.entries()) {
    for (const entry of batch) {
      if (!("cells" in entry)) continue;
      const key = keyOf(entry.cells[family]?.trim() ?? "", entry.cells[id]?.trim() ?? "");
      const place = places.get(key);
      if (place === undefined) continue;
      if (records[place]) throw new BadInput(`${quoted(key.trim())} is in it twice`);
      records[place] = entry.cells;
    }
  }
  if (records.some(Boolean)) return records;
  throw new BadInput("it does not match the genotypes: none of its ids is theirs");
}
