// Keeps deploy/ and the operator's guide in step with the command and its configuration.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { z } from "zod";
import { configSchema } from "../../coordinator/setup/config.js";
import { initFederation } from "../../coordinator/setup/init.js";
import { settingsSchema } from "../../coordinator/settings.js";
import { readSiteFile } from "../../site-agent/config.js";
import { veilsum } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, it]) => it);

const guide = read("docs/operations.md") + read("docs/deployment.md");
const agent = parseAllDocuments(read("deploy/agent/kubernetes.yaml")).map((part) => part.toJS());
const dockerfile = read("deploy/Dockerfile");
const { services } = parse(read("deploy/compose.yaml"), { merge: true });
const [[coordinator], [nats, natsFiles]] = ["coordinator", "nats"].map((name) => {
  const [deployment] = parseAllDocuments(read(`deploy/kubernetes/${name}.yaml`));
  return deployment.toJS().spec.template.spec.containers;
});
const METRICS = ["metrics", "site-metrics"].flatMap((file) =>
  matches(read(`coordinator/api/${file}.ts`), /(?:named|gauge)\(\s*"(\w+)"/g),
);

function fieldsOf({ properties }, prefix = "") {
  return Object.entries(properties).flatMap(([name, field]) =>
    field.properties && name !== "budget" ? fieldsOf(field, `${prefix}${name}.`) : prefix + name,
  );
}

test("every command line in them names a command, and options that it has", async () => {
  const unit = read("deploy/veilsum-agent.service") + read("deploy/veilsum-coordinator.service");
  const lines = [
    ...matches(guide + unit, /(?:^|`|env |-u veilsum(?:-hub)? |agent |-- )veilsum ([^`\n]+)/gm),
    ...matches(guide, /compose run .*(?:admin|agent) (.+)/g),
    ...[services.coordinator.command, coordinator.args, natsFiles.args].map((words) =>
      words.join(" "),
    ),
  ];
  const commandOf = (line) => /^((site|token) )?[\w-]+/.exec(line)[0];
  const commands = new Set(lines.map(commandOf));
  expect(commands).toContain("agent");
  for (const command of commands) {
    const { stdout } = await veilsum([...command.split(" "), "--help"]);
    expect(stdout).toContain(`Usage: veilsum ${command} `);
    const own = lines.filter((line) => commandOf(line) === command).join("\n");
    expect(matches(stdout, /^ {2}(--[\w-]+)/gm)).toEqual(
      expect.arrayContaining(matches(own, / (--[\w-]+)/g)),
    );
  }
});

test("the guide has every field of coordinator.yaml, with its default, and every metric", () => {
  const table = /## coordinator.yaml[^]+?\n## /.exec(guide)[0];
  const listed = matches(table, /^\| (`.+?`) +\|/gm).flatMap((cell) => matches(cell, /`(.+?)`/g));
  expect(listed.sort()).toEqual(fieldsOf(z.toJSONSchema(configSchema, { io: "input" })).sort());
  const { timing, limits } = settingsSchema.parse({});
  for (const [name, value] of Object.entries({ ...timing, ...limits }))
    expect(table).toMatch(new RegExp(`\\.${name}\` +\\| ${value} `));
  const metrics = matches(/## Metrics[^]+?\n## /.exec(guide)[0], /^\| (`.+?`) +\|/gm);
  expect(metrics.flatMap((cell) => matches(cell, /`(.+?)`/g)).sort()).toEqual(METRICS.toSorted());
});

test("every alert is on a metric that one of the ends has", () => {
  const monitor = read("site-agent/health/monitor.ts");
  const exists = (name) =>
    METRICS.includes(name) || monitor.includes(`"${name.replace("agent_", "")}"`);
  const used = matches(read("deploy/alerts.yaml"), /veilsum_(\w+)/g);
  expect(used.length).toBeGreaterThan(10);
  expect(used.filter((name) => !exists(name))).toEqual([]);
});

test("each recipe for an agent puts the journal on the disk that it mounts for it", async () => {
  const [scratch, remove] = scratchFolder();
  onTestFinished(remove);
  writeFileSync(join(scratch, "site.yaml"), agent[0].data["site.yaml"]);
  const { journal, monitor } = await readSiteFile(scratch);
  const [container] = agent[1].spec.template.spec.containers;
  expect(monitor.port).toBe(container.ports[0].containerPort);
  expect(matches(read("docs/deployment.md"), / join .+ --journal (\S+)/g)).toEqual([
    journal,
    journal,
  ]);
  expect(container.volumeMounts).toContainEqual({ name: "journal", mountPath: dirname(journal) });
  for (const file of ["agent/compose.yaml", "veilsum-agent.service"])
    expect(read(`deploy/${file}`)).toContain(dirname(journal));
});

test("the secrets are files that init writes, and the ports are those that it configures", async () => {
  const [scratch, remove] = scratchFolder();
  onTestFinished(remove);
  const [, url, transport] = /admin init --url (\S+) --transport (\S+)/.exec(guide);
  const dir = join(scratch, "hub");
  const { folder } = await initFederation({ dir, name: "test", url, transport });
  const { secretGenerator } = parse(read("deploy/kubernetes/kustomization.yaml"));
  const files = secretGenerator.flatMap((secret) => secret.files ?? []);
  expect(files.filter((file) => !existsSync(join(scratch, file)))).toEqual([]);
  const natsConfig = folder.read("nats/nats.conf");
  // In the pod, NATS's folder starts empty.
  rmSync(join(dir, "nats"), { recursive: true });
  expect((await veilsum(["nats-files", "--dir", dir])).code).toBe(0);
  for (const name of [nats.command[1], ...matches(natsConfig, /(?:_file:|include) "(.+)"/g)])
    expect(readdirSync(join(dir, "nats"))).toContain(name);

  const [api, link] = [url, transport].map((address) => Number(new URL(address).port));
  expect(natsConfig).toContain(`port: ${link}\n`);
  expect([coordinator, nats].map(({ ports }) => ports[0].containerPort)).toEqual([api, link]);
  expect([services.balancer.ports, services.nats.ports]).toEqual([
    [`${api}:${api}`],
    [`${link}:${link}`],
  ]);
  for (const words of [services.coordinator.command, coordinator.args])
    expect(words).toContain(folder.config.api.listen);
});

test("the image is built from all that the compiler reads, and runs the package's command", () => {
  const allowed = matches(read("deploy/Dockerfile.dockerignore"), /^!(.+)/gm);
  expect(allowed).toEqual(expect.arrayContaining(JSON.parse(read("tsconfig.json")).include));
  expect(dockerfile).toContain(`/opt/veilsum/${JSON.parse(read("package.json")).bin.veilsum} `);
  const [home] = matches(dockerfile, /VEILSUM_DIR=(\S+)/g);
  expect(services.coordinator.volumes).toEqual([`./hub:${home}:ro`, `./hub/nats:${home}/nats`]);
  expect(coordinator.volumeMounts.map(({ mountPath }) => mountPath)).toEqual([
    home,
    `${home}/keys`,
  ]);
});
