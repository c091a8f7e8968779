import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe } from "vitest";

const folder = fileURLToPath(new URL("../../../shared/data/", import.meta.url));

/** The path of a public research file that lies beside the checkout, never in it. */
export const sharedData = (name: string) => folder + name;

/** A suite over the public research data, which skips, saying why, where they are absent. */
export function describeWithData(name: string, suite: () => void) {
  if (existsSync(folder)) describe(name, suite);
  else describe.skip(`${name} (skipped: ../shared/data is absent)`, suite);
}
