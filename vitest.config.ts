import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/longest-first.js";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/global-setup.ts"],
    setupFiles: ["test/support/seed-properties.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Many tests wait on other processes, so twice as many workers as a small machine has cores.
    maxWorkers: 4,
    sequence: { sequencer: LongestFirst },
    isolate: false,
  },
});
