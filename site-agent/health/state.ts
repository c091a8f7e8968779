// What a running agent knows of itself. It is kept in a file, so that commands can show it too.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isAgentRunning } from "../lock.js";
import type { DatasetState } from "../shelf.js";

const STATE_FILE = "agent-state.json";

export const TROUBLE_KINDS = [
  "disk",
  "ledger",
  "configuration",
  "data",
  "coordinator",
  "clock",
  "notify",
] as const;

/** The text names the cause and the cure. It may quote the data, so it is for the steward alone. */
export interface Trouble {
  kind: (typeof TROUBLE_KINDS)[number];
  text: string;
}

/** Times are in milliseconds since 1970. */
export interface AgentState {
  release: string;
  cores: number;
  configuration: { path: string; digest: string; loaded: number };
  /** While it is so, studies read the data as they were. */
  isLoading: boolean;
  datasets: DatasetState[];
  coordinator: { address: string; isInReach: boolean };
  overruns: { count: number; last: number | undefined };
  troubles: Trouble[];
}

export function writeState(dir: string, text: string): void {
  const draft = join(dir, `${STATE_FILE}.new`);
  writeFileSync(draft, text, { mode: 0o600 });
  renameSync(draft, join(dir, STATE_FILE));
}

/** Undefined unless an agent runs on the folder and has loaded its data. */
export function readState(dir: string): AgentState | undefined {
  if (!isAgentRunning(dir)) return undefined;
  try {
    return JSON.parse(readFileSync(join(dir, STATE_FILE), "utf8")) as AgentState;
  } catch {
    return undefined;
  }
}

export const statePath = (dir: string): string => join(dir, STATE_FILE);
