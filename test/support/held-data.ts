import { siteData } from "../../services/data/select.js";
import { systemEntropy } from "../../services/privacy/entropy.js";
import { partsFromWire } from "../../services/protocol/parts.js";
import { contribute } from "../../services/study/round.js";
import { admittedBy } from "../../site-agent/ledger/pins.js";

/**
 * A data set whose sums run on the test's own thread, where a virtual clock can drive their slots.
 * Each sum is foreseen to take no time, so its slot is one quantum.
 */
export function heldData(table, dictionary, pins = undefined) {
  return {
    async begin(sum) {
      const { site, key, cohorts } = sum.options;
      const data = siteData(table, { site, key, dictionary, admitted: admittedBy(pins, cohorts) });
      const values = await contribute(partsFromWire(sum), data, sum.honest, systemEntropy());
      return { milliseconds: 0, outcome: () => ({ values }), end() {} };
    },
  };
}
