/** The part of a manifest that says how much noise a roster needs. */
export interface Quorum {
  colluders: number;
  minSites: number;
  sitesPerPerson: number;
}

export function defaultQuorum(sites: number): Quorum {
  return { colluders: Math.min(1, sites - 1), minSites: Math.min(3, sites), sitesPerPerson: 1 };
}

/** The fewest sites that a sum may run over. */
export function smallestRoster({ colluders, minSites }: Quorum): number {
  return Math.max(minSites, colluders + 1);
}
