// Tells the steward that a request waits. The message holds nothing that an analyst wrote, since a
// chat or a mail program would act on its links and mentions.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { messageOf } from "../services/base/errors.js";
import type { SiteFile } from "./config.js";
import type { StudyRecord } from "./ledger/ledger.js";
import { utc } from "./plain-words.js";
import type { Site } from "./site.js";

const TIMEOUT_MILLISECONDS = 20_000;
const RETRY = { first: 4000, longest: 600_000 };

type Channels = NonNullable<SiteFile["notify"]>;

interface Notice {
  /** Slack, Mattermost and Google Chat show this field. */
  text: string;
  site: string;
  studies: { id: string; deadline: string }[];
}

export class Notifier {
  failure: string | undefined;
  private isBusy = false;
  private retry = { at: 0, pause: RETRY.first };

  constructor(
    private readonly site: Site,
    private readonly dir: string,
  ) {}

  /** Sends one message for the requests that are new, and again later if that fails. */
  async look(channels: Channels | undefined): Promise<void> {
    const { ledger, clock, log, sender } = this.site;
    if (this.isBusy) return;
    this.isBusy = true;
    try {
      const pending = channels ? ledger.studiesIn("pending") : [];
      const told = new Set(JSON.parse(ledger.setting("notified") ?? "[]") as string[]);
      const fresh = pending.filter(({ id }) => !told.has(id));
      if (fresh.length > 0) {
        if (clock.now() < this.retry.at) return;
        await deliver(noticeOf(sender.name, fresh), channels!, this.dir);
        ledger.transaction(() =>
          ledger.set("notified", JSON.stringify(pending.map(({ id }) => id))),
        );
      }
      this.failure = undefined;
      this.retry = { at: 0, pause: RETRY.first };
    } catch (error) {
      const { pause } = this.retry;
      this.retry = { at: clock.now() + pause, pause: Math.min(2 * pause, RETRY.longest) };
      this.failure = messageOf(error);
      log.error({ reason: this.failure }, "the steward could not be told of a request");
    } finally {
      this.isBusy = false;
    }
  }
}

function noticeOf(site: string, records: readonly StudyRecord[]): Notice {
  const studies = records.map(({ id, deadline }) => ({
    id,
    deadline: new Date(deadline).toISOString(),
  }));
  const first = studies.map(({ deadline }) => deadline).sort()[0]!;
  const what =
    studies.length === 1 ? `Study ${studies[0]!.id} waits` : `${studies.length} studies wait`;
  const text =
    `${what} for your decision at the veilsum site ${site}. Decide by ` +
    `${utc(first)}, on the site's page or with "veilsum site pending".`;
  return { text, site, studies };
}

async function deliver(notice: Notice, { webhook, command }: Channels, dir: string): Promise<void> {
  await Promise.all([webhook && post(notice, webhook), command && run(notice, command, dir)]);
}

/** A webhook's address is a secret, so no error repeats it. */
async function post(notice: Notice, url: string): Promise<void> {
  const { fetchTrusting } = await import("../services/protocol/transport/https.js");
  const response = await fetchTrusting(url)(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(notice),
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
  }).catch((error: unknown) => {
    const { name, cause } = error as Error & { cause?: NodeJS.ErrnoException };
    throw new Error(`the webhook cannot be reached (${cause?.code ?? name})`);
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`the webhook answered ${response.status}`);
}

async function run(
  { text, site, studies }: Notice,
  [program, ...args]: string[],
  cwd: string,
): Promise<void> {
  const VEILSUM_STUDIES = studies.map(({ id }) => id).join(" ");
  const env = { ...process.env, VEILSUM_SITE: site, VEILSUM_STUDIES };
  const running = promisify(execFile)(program!, args, { cwd, env, timeout: TIMEOUT_MILLISECONDS });
  // A program need not read its input.
  running.child.stdin!.on("error", () => {}).end(`${text}\n`);
  await running.catch(({ code, signal }: { code?: number | string; signal?: string }) => {
    throw new Error(`the command ${program} failed (${code ?? signal})`);
  });
}
