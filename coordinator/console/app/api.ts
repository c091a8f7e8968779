import { Client, type StudyDocument } from "../../../clients/typescript/client.js";
import { Connection, type ConnectionOptions } from "../../../clients/typescript/connection.js";
import { readEvents } from "../../../clients/typescript/events.js";
import type { StudyEvent, StudyView } from "../../../services/api/schemas.js";
import type { Account } from "../../../services/results/result.js";
import type { Catalogue, Spending } from "../schemas.js";

/** The package's client, and the routes that only the console needs. */
export class Api extends Client {
  readonly connection: Connection;
  private readonly reach: ConnectionOptions;

  /** `onRejected` is called whenever the coordinator turns the token away. */
  constructor(token: string, onRejected: () => void) {
    const watched: typeof fetch = async (...request) => {
      const response = await fetch(...request);
      if (response.status === 401) onRejected();
      return response;
    };
    const options = { url: new URL(".", location.href).href, token, fetch: watched };
    super(options);
    this.reach = options;
    this.connection = new Connection(options);
  }

  catalogue(): Promise<Catalogue> {
    return this.connection.json("GET", "/v1/methods");
  }

  spending(site: string, account: Account): Promise<Spending> {
    return this.connection.json(
      "GET",
      `/v1/spending?${new URLSearchParams({ site, account }).toString()}`,
    );
  }

  async attach(method: string, field: string, file: File): Promise<unknown> {
    const body = { method, field, fileName: file.name, text: await file.text() };
    return (await this.connection.json<{ value: unknown }>("POST", "/v1/attachments", body)).value;
  }

  /** Submits a study with a signature that was made beforehand, since a browser signs slowly. */
  submitSigned(study: StudyDocument, key: string, signature?: string): Promise<StudyView> {
    const sign = signature === undefined ? undefined : () => signature;
    return new Client({ ...this.reach, sign }).submit(study, key);
  }

  /** A study's events from the first, until it ends or the connection does. */
  async *events(id: string, signal?: AbortSignal): AsyncGenerator<StudyEvent> {
    const path = `/v1/studies/${encodeURIComponent(id)}/events`;
    yield* readEvents(await this.connection.send("GET", path, { signal }), () => {});
  }

  /** The events of a study that has ended. */
  async history(id: string): Promise<StudyEvent[]> {
    const events = [];
    for await (const event of this.events(id)) events.push(event);
    return events;
  }
}
