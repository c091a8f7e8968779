import type { Problem } from "../../services/api/schemas.js";
import { BadInput, messageOf, Refused, StudyFailed } from "../../services/base/errors.js";

export interface ConnectionOptions {
  /** The coordinator's address, such as https://veilsum.example.org:8443. */
  url: string;
  token: string;
  /** For a federation's own certificate authority or a proxy, see `fetchTrusting`. */
  fetch?: typeof fetch | undefined;
}

/** The coordinator did not answer, or said to try again. */
export class Unreachable extends Error {
  override readonly name = "Unreachable";
  /** The seconds that it asked to be left alone for. */
  retryAfter = 0;
}

/** The token is missing, wrong, expired or revoked. */
export class NotSignedIn extends BadInput {}

export const isPassing = (error: unknown): error is Unreachable => error instanceof Unreachable;

function errorOf({ status, detail }: Pick<Problem, "status" | "detail">): Error {
  if (status === 401) return new NotSignedIn(detail);
  if (status === 403) return new Refused(detail);
  if (status === 409) return new StudyFailed(detail);
  if (status === 429 || status > 500) return new Unreachable(detail);
  return status < 500 ? new BadInput(detail) : new Error(detail);
}

interface Sending {
  body?: unknown;
  headers?: Record<string, string> | undefined;
  signal?: AbortSignal | undefined;
}

export class Connection {
  constructor(private readonly options: ConnectionOptions) {
    if (!/^[!-~]+$/.test(options.token))
      throw new NotSignedIn("the token is empty, or has spaces or odd characters");
  }

  async json<Answer>(
    method: string,
    path: string,
    body?: unknown,
    headers?: Sending["headers"],
  ): Promise<Answer> {
    const response = await this.send(method, path, { body, headers });
    return response.json().catch((error: unknown) => this.fail(error)) as Promise<Answer>;
  }

  /** Throws the coordinator's problem as the error that it stands for. */
  async send(method: string, path: string, { body, headers, signal }: Sending): Promise<Response> {
    const { url, token, fetch: send = fetch } = this.options;
    const response = await send(url.replace(/\/+$/, "") + path, {
      method,
      signal,
      redirect: "error",
      body: body === undefined ? undefined : JSON.stringify(body),
      headers: {
        authorization: `Bearer ${token}`,
        ...(body !== undefined && { "content-type": "application/json" }),
        ...headers,
      },
    }).catch((error: unknown) => this.fail(error));
    if (response.ok) return response;
    const { status } = response;
    const problem = (await response.json().catch(() => undefined)) as Partial<Problem> | undefined;
    const error = errorOf({
      status,
      detail: problem?.detail ?? `the coordinator answered ${status}`,
    });
    if (isPassing(error)) error.retryAfter = Number(response.headers.get("retry-after")) || 0;
    throw error;
  }

  private fail(error: unknown): never {
    const cause = messageOf((error as Error).cause ?? error) || messageOf(error);
    throw new Unreachable(`cannot reach the coordinator at ${this.options.url}: ${cause}`);
  }
}
