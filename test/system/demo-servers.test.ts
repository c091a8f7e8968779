import { readdirSync } from "node:fs";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { expect, onTestFinished, test } from "vitest";
import { veilsum } from "../support/command.js";
import { startNats } from "../support/nats.js";
import { query, startPostgres } from "../support/postgres.js";
import { eventually, scratchFolder } from "../support/scratch.js";

test("the demo runs over a plain NATS server and PostgreSQL, and leaves nothing behind", async () => {
  const [nats, postgres] = await Promise.all([startNats(), startPostgres()]);
  const [TMPDIR, remove] = scratchFolder();
  const connection = await connect({ servers: nats.url });
  onTestFinished(async () => {
    await connection.close();
    await Promise.all([nats.stop(), postgres.stop()]);
    remove();
  });
  const { streams } = await jetstreamManager(connection);
  const schemas = "select nspname from pg_namespace where nspname like 'veilsum%'";
  const traces = async () => [
    await streams.names().next(),
    (await query(postgres.url, schemas)).rows,
    readdirSync(TMPDIR),
  ];

  const args = ["demo", "--transport", nats.url, "--store", postgres.url, "--json"];
  const demo = veilsum(args, { env: { TMPDIR } });
  await eventually("the demo to use both servers", async () =>
    (await traces()).every((found) => found.length > 0),
  );
  const { code, stdout, stderr } = await demo;
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout).sites).toHaveLength(4);
  expect(stderr).toMatch(/Refused: .*budget/);
  expect(await traces()).toEqual([[], [], []]);
}, 300_000);
