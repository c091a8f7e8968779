import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";

/** The built command, which `npm test` builds first. */
export const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Runs `veilsum ...args` to its end. */
export function veilsum(args: string[], options = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    const settings = { maxBuffer: 2 ** 28, ...options, env: { ...process.env, ...options.env } };
    execFile(process.execPath, [MAIN, ...args], settings, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? 1) : 0, stdout, stderr }),
    );
  });
}
