import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import pg from "pg";
import { findProgram } from "../../scripts/programs.mjs";
import { freePorts } from "../../cli/demo/ports.js";
import { eventually, scratchFolder } from "./scratch.js";

/** A real PostgreSQL on loopback: from the PATH, or else in a container. */
export async function startPostgres() {
  const [port] = await freePorts(1);
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const initdb = findProgram("initdb");
  const server = initdb ? localServer(initdb, port) : await containerServer(port);
  const start = async () => {
    await server.start();
    await eventually("PostgreSQL", () => query(url, "select 1"));
  };
  await start();
  let databases = 0;
  return {
    url,
    /** The URL of a new, empty database. */
    async newDatabase() {
      const name = `test${databases++}`;
      await query(url, `create database ${name}`);
      return url.replace(/postgres$/, name);
    },
    /** Ends the server with no shutdown; `start` then recovers it. */
    crash: server.crash,
    start,
    stop: server.stop,
  };
}

export async function query(url: string, text: string) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  return client.query(text).finally(() => client.end());
}

/** Neither PostgreSQL nor PgBouncer will run as root. */
function unprivilegedFolder() {
  const [folder, remove] = scratchFolder();
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  return { folder, remove, options: { ...user, cwd: folder, stdio: "ignore" } };
}

/** A real PgBouncer in front of a database, with its defaults but for the mode of pooling. */
export async function startPgBouncer(database: string, mode: string) {
  const { folder, remove, options } = unprivilegedFolder();
  const [port] = await freePorts(1);
  const behind = new URL(database);
  writeFileSync(
    join(folder, "pgbouncer.ini"),
    `[databases]
* = host=127.0.0.1 port=${behind.port} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = ${mode}`,
  );
  const child = spawn(findProgram("pgbouncer"), ["pgbouncer.ini"], options);
  const url = database.replace(`:${behind.port}/`, `:${port}/`);
  await eventually("PgBouncer", () => query(url, "select 1"));
  return { url, stop: () => (child.kill("SIGKILL"), once(child, "exit").then(remove)) };
}

function localServer(initdb: string, port: number) {
  const { folder, remove, options } = unprivilegedFolder();
  const layout = ["-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"];
  execFileSync(initdb, ["-D", folder, ...layout], options);
  let child;
  const crash = async () => {
    if (child.exitCode === null && child.kill("SIGQUIT")) await once(child, "exit");
  };
  return {
    start() {
      const place = ["-D", folder, "-h", "127.0.0.1", "-p", `${port}`, "-k", ""];
      child = spawn(join(dirname(initdb), "postgres"), place, options);
    },
    crash,
    stop: () => crash().then(remove),
  };
}

async function containerServer(port: number) {
  const { GenericContainer } = await import("testcontainers");
  const container = await new GenericContainer("postgres:15")
    .withEnvironment({ POSTGRES_HOST_AUTH_METHOD: "trust" })
    .withExposedPorts({ container: 5432, host: port })
    .start();
  return {
    start() {},
    crash: () => container.restart({ timeout: 0 }),
    stop: () => container.stop(),
  };
}
