// What the operator's commands make of a folder whose store, keys or files are not what they should be.
import { chownSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { examineCoordinator } from "../../cli/doctor/coordinator.js";
import { ownershipOf } from "../../cli/doctor/machine.js";
import { freePorts } from "../../cli/demo/ports.js";
import { knownEndAt } from "../../cli/ends.js";
import { backUpCoordinator, restoreCoordinator } from "../../coordinator/setup/backup.js";
import { CoordinatorFolder, writeCredentials } from "../../coordinator/setup/folder.js";
import { initFederation, initStore } from "../../coordinator/setup/init.js";
import { proposeKeys, replaceKeys } from "../../coordinator/setup/rotation.js";
import { keyHistory } from "../../coordinator/store/keys.js";
import { findToken } from "../../coordinator/store/tokens.js";
import {
  createAuthority,
  issueCredentials,
} from "../../services/protocol/identity/certificates.js";
import { veilsum } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

const [scratch, remove] = scratchFolder();
afterAll(remove);
const at = (name) => join(scratch, name);
const [port] = await freePorts(1);
const url = `https://127.0.0.1:${port}`;
const init = async (name, settings = {}) =>
  (await initFederation({ dir: at(name), name, url, settings })).folder;

function loseStore(name) {
  for (const file of readdirSync(at(name)).filter((file) => file.startsWith("coordinator.db")))
    rmSync(join(at(name), file));
}

async function backUp(name, out) {
  mkdirSync(at(out));
  await backUpCoordinator(at(name), at(out));
}

test("a store that is lost, or not named, is never taken for an empty federation", async () => {
  const folder = await init("lost");
  expect(statSync(folder.storePlace).mode & 0o077).toBe(0);
  await expect(initStore(folder)).rejects.toThrow(/is not empty/);
  loseStore("lost");
  const { code, stderr } = await veilsum(["backup", at("nothing"), "--dir", at("lost")]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/does not hold this federation/)]);
  expect([readdirSync(at("nothing")), existsSync(folder.storePlace)]).toEqual([[], false]);
  await folder.withEmptyStore(async () => {});
  await expect(folder.openStore()).rejects.toThrow(/Set VEILSUM_STORE/);

  const token = await initStore(folder);
  expect((await folder.withStore((store) => findToken(store, token))).role).toBe("admin");
});

test("a backup goes only into its own federation's folder, and follows a change of keys", async () => {
  const before = await init("own");
  await init("other");
  await backUp("own", "early");
  loseStore("other");
  await expect(restoreCoordinator(at("early"), at("other"))).rejects.toThrow(/folder is of other-/);

  await proposeKeys(before);
  await replaceKeys(before, false);
  await backUp("own", "late");
  loseStore("own");
  await restoreCoordinator(at("early"), at("own"));
  const history = await new CoordinatorFolder(at("own")).withStore((store) =>
    store.read(keyHistory),
  );
  expect(history.former).toEqual([before.sender.key.publicKey]);
  cpSync(at("early"), at("stale"), { recursive: true });
  await expect(restoreCoordinator(at("late"), at("stale"))).rejects.toThrow(/keys are older/);
});

test("the API's own certificate is backed up, and the doctor holds it against its key and host", async () => {
  const api = { url, listen: `127.0.0.1:${port}`, certificate: "tls/api.crt", key: "tls/api.key" };
  await init("named", { api });
  const institution = await createAuthority("university");
  const issue = (host) => issueCredentials(institution, { hosts: [host] });
  const [good, misnamed] = [await issue("127.0.0.1"), await issue("elsewhere.example")];
  for (const [credentials, text] of [
    [misnamed, /does not name 127.0.0.1/],
    [{ ...good, key: misnamed.key }, /does not match api.key/],
    [good, /^valid/],
  ]) {
    writeCredentials(at("named"), "tls/api", credentials);
    const { findings } = await examineCoordinator(at("named"));
    expect(findings.find(({ subject }) => subject === "api.certificate").text).toMatch(text);
  }
  await backUp("named", "whole");
  await restoreCoordinator(at("whole"), at("moved"));
  expect(new CoordinatorFolder(at("moved")).credentials("tls/api")).toEqual(good);
});

test("a folder of neither end is named as such", () => {
  expect(() => knownEndAt(scratch)).toThrow(/neither a site's .* nor a coordinator's/);
});

test.runIf(process.getuid?.() === 0)(
  "files that root left in a service's folder are named",
  async () => {
    const { dir } = await init("owned");
    expect(ownershipOf(dir)).toEqual([]);
    chownSync(dir, 1000, 1000);
    expect(ownershipOf(dir)[0].text).toMatch(/only root can read .*keys\/server.key/);
  },
);
