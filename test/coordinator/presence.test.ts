import { expect, test } from "vitest";
import { Presence, PULSE } from "../../coordinator/federation/presence.js";

function lastHeardAtZero() {
  const clock = { time: 0, now: () => clock.time };
  const presence = new Presence(clock);
  presence.heard("north");
  const listen = (seconds: number, isConnected = true) => {
    for (const end = clock.time + 1000 * seconds; clock.time < end; presence.pulse(isConnected))
      clock.time += PULSE;
  };
  return { clock, presence, listen };
}

test("a site's silence counts while the replica listens", () => {
  const { presence, listen } = lastHeardAtZero();
  listen(6);
  expect(presence.isOnline("north")).toBe(true);
  listen(4);
  expect(presence.offlineFor("north")).toBe(10_000);
});

test("it does not count while the replica is cut off", () => {
  const { presence, listen } = lastHeardAtZero();
  listen(60, false);
  listen(2);
  expect(presence.offlineFor("north")).toBe(2000);
});

test("nor while the replica is too busy to read heartbeats", () => {
  const { clock, presence, listen } = lastHeardAtZero();
  clock.time += 60_000;
  expect(presence.offlineFor("north")).toBe(0);
  listen(3);
  expect(presence.offlineFor("north")).toBe(2000);
});
