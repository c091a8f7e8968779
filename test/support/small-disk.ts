import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { scratchFolder } from "./scratch.js";

const BYTES = 24 * 2 ** 20;

/** Moves a folder's contents onto a small tmpfs in its place. Undefined where mounting is not allowed. */
export function moveToSmallDisk(dir: string) {
  const [copy, remove] = scratchFolder();
  cpSync(dir, copy, { recursive: true });
  const isMounted =
    spawnSync("mount", ["-t", "tmpfs", "-o", `size=${BYTES}`, "tmpfs", dir]).status === 0;
  if (isMounted) cpSync(copy, dir, { recursive: true });
  remove();
  if (!isMounted) return undefined;
  const filler = join(dir, "filler");
  return {
    fill: () => expect(() => writeFileSync(filler, Buffer.alloc(BYTES))).toThrow(/ENOSPC/),
    free: () => rmSync(filler),
    unmount: () => execFileSync("umount", ["--lazy", dir]),
  };
}

/** Fails a process's writes past so many bytes of any file, as a full disk would. */
export function fileLimit(pid: number, bytes: number) {
  const set = (limit) => execFileSync("prlimit", ["--pid", `${pid}`, `--fsize=${limit}:`]);
  return { fill: () => set(bytes), free: () => set("unlimited") };
}
