export interface Versions {
  oldest: number;
  newest: number;
}

/** The protocol versions that this release speaks. */
export const VERSIONS: Versions = { oldest: 1, newest: 1 };

/** The newest version that both ends speak, or else which of them must upgrade. */
export function agreeOnVersion(
  site: Versions | undefined,
  coordinator: Versions | undefined,
): { version: number } | { problem: string } {
  const version = Math.min(site?.newest ?? 0, coordinator?.newest ?? 0);
  const needed = Math.max(site?.oldest ?? 1, coordinator?.oldest ?? 1);
  if (version >= needed) return { version };
  const behind = version === (site?.newest ?? 0) ? "the site's agent" : "the coordinator";
  return {
    problem: `${behind} must upgrade: it speaks protocol ${version}, and the other end needs ${needed}`,
  };
}

/** The version of the methods that a message names. The first release named none. */
export const methodsOf = ({ methods }: { methods?: number | undefined }): number => methods || 1;

export const mustUpgrade = (who: string, has: number, needed: number): string =>
  `${who} must upgrade: it has version ${has} of the methods, and this study needs ${needed}`;
