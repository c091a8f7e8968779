// The Python peers live in a virtual environment that only the benchmarks need.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const inBench = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

const PYTHON = inBench(".venv/bin/python");
const REQUIREMENTS = inBench("peers/requirements.txt");
const INSTALLED = inBench(".venv/requirements.txt");

function installPeers(): void {
  const wanted = readFileSync(REQUIREMENTS, "utf8");
  if (existsSync(INSTALLED) && readFileSync(INSTALLED, "utf8") === wanted) return;
  console.error("Installing the Python peers into bench/.venv");
  const run = (program: string, ...args: string[]): unknown =>
    execFileSync(program, args, { stdio: ["ignore", process.stderr, process.stderr] });
  run("python3", "-m", "venv", inBench(".venv"));
  run(PYTHON, "-m", "pip", "install", "--quiet", "--requirement", REQUIREMENTS);
  writeFileSync(INSTALLED, wanted);
}

/** Runs `bench/peers/SCRIPT.py`, which reads JSON on its standard input and prints JSON. */
export function askPeer<Answer>(script: string, question: unknown): Answer {
  installPeers();
  const output = execFileSync(PYTHON, [inBench(`peers/${script}.py`)], {
    input: JSON.stringify(question),
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["pipe", "pipe", "inherit"],
  });
  return JSON.parse(output) as Answer;
}
