import { BadInput, unknownName } from "../../services/base/errors.js";
import type { KeptStatus } from "../store/sites.js";
import type { Directory } from "./directory.js";

/** A site that holds a data set. */
export interface Holder {
  site: string;
  status: KeptStatus;
  dataset: KeptStatus["datasets"][number];
}

export function datasetsOf(directory: Directory): Map<string, Holder[]> {
  const datasets = new Map<string, Holder[]>();
  for (const { name: site, status } of directory.sites) {
    for (const dataset of status?.datasets ?? []) {
      if (!datasets.has(dataset.name)) datasets.set(dataset.name, []);
      datasets.get(dataset.name)!.push({ site, status: status!, dataset });
    }
  }
  return datasets;
}

/** The holders of the data set named, or of the only one there is. */
export function holdersOf(directory: Directory, name: string | undefined): Holder[] {
  const datasets = datasetsOf(directory);
  const names = [...datasets.keys()];
  if (names.length === 0) throw new BadInput("no site has offered a data set yet");
  if (name === undefined && names.length > 1) {
    throw new BadInput(`study: dataset is required; the choices are ${names.join(", ")}`);
  }
  const holders = datasets.get(name ?? names[0]!);
  if (!holders) throw unknownName("data set", name!, names);
  return holders;
}

/** The distinct values, the most frequent first; those as frequent keep their order. */
export function byFrequency<Value>(values: readonly Value[]): Value[] {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a).map(([value]) => value);
}

/** The fingerprint of the dictionary that most holders use. */
export function dictionaryOf(holders: readonly Holder[]): string {
  return byFrequency(holders.map((holder) => holder.dataset.dictionary))[0]!;
}
