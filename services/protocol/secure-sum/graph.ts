const LEAST_DEGREE = 16;

/**
 * The roster positions that a site masks with, in order: its nearest on a circle, which makes a
 * Harary graph. Removing fewer sites than the degree leaves it connected, so the colluders learn
 * only the total of all honest sites. A small roster gives the complete graph.
 */
export function neighbours(index: number, size: number, colluders: number): number[] {
  if (![index, size, colluders].every(Number.isInteger) || index < 0 || index >= size) {
    throw new RangeError(`a roster of ${size} has no position ${index}`);
  }
  const reach = Math.ceil(Math.max(LEAST_DEGREE, colluders + 1) / 2);
  const found = new Set<number>();
  for (let distance = 1; distance <= Math.min(reach, size - 1); distance++) {
    found.add((index + distance) % size).add((index - distance + size) % size);
  }
  return [...found].sort((a, b) => a - b);
}
