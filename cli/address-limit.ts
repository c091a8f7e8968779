// V8 reserves 10 GB of addresses for each WebAssembly memory, and Node's HTTP client has one. Under
// `ulimit -v`, as on many clusters, that fails unless Node is started with a flag.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";

const FLAG = "--disable-wasm-trap-handler";
const LIMITS = "/proc/self/limits";

export function needsRelaunch(): boolean {
  if (process.env.NODE_OPTIONS?.includes(FLAG) || !existsSync(LIMITS)) return false;
  return /^Max address space +\d/m.test(readFileSync(LIMITS, "utf8"));
}

/** Runs this command again with the flag, and gives its exit code. */
export async function relaunch(): Promise<number> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    // The channel lets a coordinator or an agent notice that this process has been killed.
    stdio: ["inherit", "inherit", "inherit", "ipc"],
    env: { ...process.env, NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} ${FLAG}` },
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => child.kill(signal));
  }
  const [code] = (await once(child, "exit")) as [number | null];
  return code ?? 1;
}
