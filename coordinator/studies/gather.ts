import { Refused } from "../../services/base/errors.js";
import { isGenuine, leastRoster, type Member } from "../../services/protocol/secure-sum/roster.js";
import type { Message } from "../../services/protocol/wire/messages.js";
import { methodsOf, mustUpgrade } from "../../services/protocol/wire/versions.js";
import type { BodyRow } from "../store/studies.js";
import { explain, reasonsFor } from "../../services/present/progress.js";
import { poll } from "./poll.js";
import { absencesIn, type Run } from "./run.js";

type KeptMember = [site: string, key: string, keySignature: string];

const memberOf = ({ header, value }: Message<"acceptance">): Member => ({
  site: header.sender,
  key: value.key,
  keySignature: value.keySignature,
});

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

/** The sites that have accepted the study, with their keys. Once stored, the list never changes. */
export async function gather(run: Run, body: BodyRow): Promise<Member[]> {
  if (body.members !== null) {
    return (JSON.parse(body.members) as KeptMember[]).map(([site, key, keySignature]) => ({
      site,
      key: Buffer.from(key, "base64"),
      keySignature: Buffer.from(keySignature, "base64"),
    }));
  }
  const { members, declined } = await offerStudy(run, new Map(absencesIn(body)));
  const kept = members.map((one): KeptMember => [
    one.site,
    base64(one.key),
    base64(one.keySignature),
  ]);
  await run.write(async (writing) => {
    const update = writing.db.updateTable("bodies").set({ members: JSON.stringify(kept) });
    await update.where("study", "=", run.id).execute();
    if (declined.length > 0) await run.excuse(writing, declined);
  });
  return members;
}

async function offerStudy(
  run: Run,
  absent: Map<string, string>,
): Promise<{ members: Member[]; declined: (readonly [site: string, reason: string])[] }> {
  const { offer, sites, invited, manifest } = run.terms;
  const { clock, settings } = run.context;
  const asked = sites.map((site) => site.name).filter((site) => !absent.has(site));
  const spare = asked.length - leastRoster(invited, manifest);
  // Where the study can do without them, stewards have half of the time that is left.
  const halfTime = (clock.now() + offer.value.deadline) / 2;
  const { answers, refusals, waiting } = await poll(run, {
    message: offer,
    sites: asked,
    expects: "acceptance",
    isSound: (answer) => isGenuine(memberOf(answer), manifest, offer.digest),
    isSettled({ answers, refusals, waiting }) {
      // An agent may have gone back to an older release since it last said which it has.
      for (const [site, { value }] of answers) {
        if (methodsOf(value) >= offer.value.since) continue;
        answers.delete(site);
        refusals.set(site, mustUpgrade("its agent", methodsOf(value), offer.value.since));
      }
      if (refusals.size > spare) throw new Refused(explain([...absent, ...refusals]));
      const isAway = ({ reason, lasted }: (typeof waiting)[number]): boolean =>
        reason === "working" || reason === "approval"
          ? clock.now() > halfTime
          : lasted >= 1000 * settings.timing.grace;
      return refusals.size + waiting.length <= spare && waiting.every(isAway);
    },
  });
  return {
    members: asked.flatMap((site) => (answers.has(site) ? [memberOf(answers.get(site)!)] : [])),
    declined: [...refusals, ...reasonsFor(waiting)],
  };
}
