import { expect, test } from "vitest";
import { plain } from "../../services/present/plain.js";
import { formatNumber } from "../../services/base/numbers.js";

test("a terminal is never sent a user's control characters", () => {
  expect(plain("a\u001b[2Jb\u202ec\rd")).toBe("a\\u001b[2Jb\\u202ec\\u000dd");
});

test("an estimate keeps the digits that its error resolves", () => {
  expect(formatNumber(41.21345)).toBe("41.21");
  expect(formatNumber(1_000_000_172.764, 4.2)).toBe("1000000172.8");
  expect(formatNumber(59_081.3)).toBe("59081");
  expect(formatNumber(0.000_012_345_6)).toBe("1.235e-5");
});
