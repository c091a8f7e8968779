// The typed client of the coordinator's API. It needs only `fetch`, so it runs in a browser too.
import type { z } from "zod";
import type * as api from "../../services/api/schemas.js";
import type { AuditLog } from "../../services/protocol/audit-log.js";
import { Refused, StudyFailed } from "../../services/base/errors.js";
import type { Result } from "../../services/results/result.js";
import type { Fit, Plan, PlanRequest } from "../../services/planning/schema.js";
import type { Receipt } from "../../services/protocol/receipt/schema.js";
import {
  Connection,
  isPassing,
  NotSignedIn,
  Unreachable,
  type ConnectionOptions,
} from "./connection.js";
import { readEvents } from "./events.js";

export type StudyDocument = Record<string, unknown>;

export interface ClientOptions extends ConnectionOptions {
  /** Signs each study, so that stewards know who asks. See `signer`. */
  sign?: ((federation: string, study: StudyDocument) => string) | undefined;
}

export interface WaitOptions {
  onProgress?: ((event: api.StudyEvent) => void) | undefined;
  /** Stops waiting. The study goes on; `cancel` stops it. */
  signal?: AbortSignal | undefined;
}

/** How long a study is followed while the coordinator does not answer. */
const OUTAGE_MILLISECONDS = 120_000;
const RETRY_MILLISECONDS = 500;
const SUBMIT_ATTEMPTS = 4;

/** As long as the coordinator asked for, unless the wait is stopped. */
function pause(error?: Unreachable, signal?: AbortSignal): Promise<void> {
  const asked = Math.min(1000 * (error?.retryAfter ?? 0), OUTAGE_MILLISECONDS);
  return new Promise((resolve) => {
    const timer = setTimeout(end, Math.max(RETRY_MILLISECONDS, asked));
    function end(): void {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    }
    signal?.addEventListener("abort", end);
  });
}

const studyPath = (id: string): string => `/v1/studies/${encodeURIComponent(id)}`;

/** A finished study's result. Throws Refused or StudyFailed, with the reason, if it has none. */
export function resultOf({ result, state, error }: api.StudyView): Result {
  if (result) return result;
  throw new (state === "refused" ? Refused : StudyFailed)(error ?? `the study is ${state}`);
}

export class Client {
  private readonly http: Connection;

  constructor(private readonly options: ClientOptions) {
    this.http = new Connection(options);
  }

  /** Submits a study, waits for it, and gives its result. */
  async run(study: StudyDocument, options: WaitOptions = {}): Promise<Result> {
    const { id } = await this.submit(study);
    return resultOf(await this.wait(id, options));
  }

  /** The idempotency key makes it safe to try again, which it does when the connection fails. */
  async submit(study: StudyDocument, idempotencyKey = randomKey()): Promise<api.StudyView> {
    const { sign } = this.options;
    const headers = {
      "idempotency-key": idempotencyKey,
      ...(sign && { "veilsum-signature": sign((await this.me()).federation, study) }),
    };
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.http.json("POST", "/v1/studies", study, headers);
      } catch (error) {
        if (!isPassing(error) || attempt === SUBMIT_ATTEMPTS) throw error;
        await pause(error);
      }
    }
  }

  /** Follows a study to its end, through restarts of the coordinator. */
  async wait(id: string, { onProgress, signal }: WaitOptions = {}): Promise<api.StudyView> {
    let seen = 0;
    for (let answered = Date.now(); ;) {
      try {
        const headers = { "last-event-id": `${seen}` };
        const response = await this.http.send("GET", `${studyPath(id)}/events`, {
          headers,
          signal,
        });
        for await (const event of readEvents(response, () => (answered = Date.now()))) {
          seen = event.sequence;
          onProgress?.(event);
        }
        const view = await this.study(id);
        if (view.finished) return view;
        await pause();
      } catch (error) {
        signal?.throwIfAborted();
        if (error instanceof NotSignedIn) {
          error.message += `; study ${id} goes on, so wait for it again with a new token`;
        }
        if (!isPassing(error)) throw error;
        if (Date.now() - answered >= OUTAGE_MILLISECONDS) {
          throw new Unreachable(`${error.message}; study ${id} may still finish`);
        }
        await pause(error, signal);
      }
    }
  }

  study(id: string): Promise<api.StudyView> {
    return this.http.json("GET", studyPath(id));
  }

  studies(
    filter: { limit?: number; before?: number; state?: api.StudyState } = {},
  ): Promise<api.StudySummary[]> {
    const given = Object.entries(filter).filter(([, value]) => value !== undefined);
    const query = new URLSearchParams(
      given.map(([name, value]): [string, string] => [name, `${value}`]),
    );
    return this.http.json("GET", `/v1/studies?${query.toString()}`);
  }

  cancel(id: string): Promise<api.StudyView> {
    return this.http.json("POST", `${studyPath(id)}/cancel`);
  }

  receipt(id: string): Promise<Receipt> {
    return this.http.json("GET", `${studyPath(id)}/receipt`);
  }

  plan(request: PlanRequest): Promise<Plan> {
    return this.http.json("POST", "/v1/plans", request);
  }

  /** Whether the sites' rules and budgets allow a study. It spends nothing. */
  fit(study: StudyDocument): Promise<Fit> {
    return this.http.json("POST", "/v1/fits", { study });
  }

  budgets(): Promise<api.BudgetLine[]> {
    return this.http.json("GET", "/v1/budgets");
  }

  sites(): Promise<api.SiteView[]> {
    return this.http.json("GET", "/v1/sites");
  }

  datasets(): Promise<api.DatasetView[]> {
    return this.http.json("GET", "/v1/datasets");
  }

  manifest(): Promise<z.infer<typeof api.manifestViewSchema>> {
    return this.http.json("GET", "/v1/manifest");
  }

  me(): Promise<z.infer<typeof api.meSchema>> {
    return this.http.json("GET", "/v1/me");
  }

  auditLog(): Promise<AuditLog> {
    return this.http.json("GET", "/v1/audit");
  }
}

function randomKey(): string {
  return [...crypto.getRandomValues(new Uint32Array(4))].join("-");
}
