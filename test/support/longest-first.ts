import { BaseSequencer } from "vitest/node";

/** The files that take longest, which must not be left until the other workers are idle. */
const LONGEST = [
  /system\/install/,
  /protocol\/faults/,
  /system\//,
  /console\//,
  /steward-page|running|lines/,
];

export class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => [...LONGEST, /./].findIndex((pattern) => pattern.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
