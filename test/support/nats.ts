import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { freePorts } from "../../cli/demo/ports.js";
import { findProgram } from "../../scripts/programs.mjs";
import { eventually, scratchFolder } from "./scratch.js";

/**
 * A real NATS server with JetStream on loopback: from the PATH, or else in a container. Given a
 * folder that `init` wrote, it runs on that configuration; otherwise it has no TLS and no users.
 */
export async function startNats(configured?: { folder: string; port: number; file?: string }) {
  const [scratch, remove] = scratchFolder();
  const port = configured?.port ?? (await freePorts(1))[0];
  const folder = configured?.folder ?? scratch;
  const args = configured
    ? ["-c", configured.file ?? "nats.conf"]
    : ["-js", "-sd", "data", "-p", `${port}`];
  const program = findProgram("nats-server");
  const server = program ? localServer(program, args, folder) : containerServer(args, folder, port);
  const start = async () => {
    await server.start();
    await eventually("NATS", () => greets(port));
  };
  await start();
  return {
    url: `nats://127.0.0.1:${port}`,
    start,
    /** Ends the server with no shutdown; `start` then recovers it. */
    crash: server.crash,
    reload: server.reload,
    stop: () => server.crash().then(remove),
  };
}

async function greets(port: number) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "data").finally(() => socket.destroy());
}

function localServer(program: string, args: string[], cwd: string) {
  let child;
  return {
    start: () => (child = spawn(program, [...args, "-a", "127.0.0.1"], { cwd, stdio: "ignore" })),
    reload: () => child.kill("SIGHUP"),
    async crash() {
      if (child.signalCode === null && child.kill("SIGKILL")) await once(child, "exit");
    },
  };
}

function containerServer(args: string[], folder: string, port: number) {
  let container;
  return {
    async start() {
      const { GenericContainer } = await import("testcontainers");
      container = await new GenericContainer("nats:2.10-alpine")
        .withBindMounts([{ source: folder, target: "/work" }])
        .withUser(`${process.getuid?.() ?? 0}`)
        .withWorkingDir("/work")
        .withCommand(args)
        .withExposedPorts({ container: port, host: port })
        .start();
    },
    reload: () => container.exec(["kill", "-HUP", "1"]),
    crash: async () => void (await container.stop({ timeout: 0 })),
  };
}
