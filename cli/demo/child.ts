import { spawn, type ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The built command, whether this file is its neighbour or its source. */
const MAIN = ["../main.js", "../../dist/cli/main.js"]
  .map((path) => fileURLToPath(new URL(path, import.meta.url)))
  .find((path) => existsSync(path))!;

const KEPT_OUTPUT = 100_000;
const STOP_MILLISECONDS = 10_000;

/** A veilsum command in a process of its own, which ends when this process does. */
export class Child {
  readonly process: ChildProcess;
  /** The end of what it has written to standard error. */
  output = "";
  private readonly exited: Promise<unknown>;

  constructor(args: string[], env: NodeJS.ProcessEnv = {}) {
    this.process = spawn(process.execPath, [MAIN, ...args], {
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      env: { ...process.env, VEILSUM_LOG: "info", ...env },
    });
    this.process.stderr!.setEncoding("utf8").on("data", (text: string) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT);
    });
    this.exited = new Promise((resolve) => this.process.on("close", resolve).on("error", resolve));
  }

  get hasExited(): boolean {
    return this.process.exitCode !== null || this.process.signalCode !== null;
  }

  /** The message that it failed with. */
  async lastWords(): Promise<string> {
    await this.exited;
    return (/^veilsum: (.*)/ms.exec(this.output)?.[1] ?? this.output.slice(-2000)).trim();
  }

  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    this.process.kill(signal);
    const timer = setTimeout(() => this.process.kill("SIGKILL"), STOP_MILLISECONDS);
    await this.exited;
    clearTimeout(timer);
  }
}
