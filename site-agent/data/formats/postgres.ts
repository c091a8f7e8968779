import { isUtf8 } from "node:buffer";
import type { Client, QueryArrayResult } from "pg";
import { BadInput, messageOf } from "../../../services/base/errors.js";
import type { Source } from "../schema.js";
import { entriesSnapshot } from "../snapshot.js";
import { numberCell } from "../typed.js";
import { type Entry, headerOf, type Sheet } from "./sheet.js";

const CELLS_A_FETCH = 200_000;

const asNumber = (text: string): string => (/\d$/.test(text) ? numberCell(text) : "");

/** Bytes that are no text stay distinct, as ids must. */
function asText(hex: string): string {
  const bytes = Buffer.from(hex.slice(2), "hex");
  return isUtf8(bytes) && !bytes.some((byte) => byte < 32) ? bytes.toString() : hex;
}

/** By the server's number for a type: boolean, bytea, real, double and numeric. */
const READERS: Record<number, (text: string) => string> = {
  16: (text) => String(text === "t"),
  17: asText,
  700: asNumber,
  701: asNumber,
  1700: asNumber,
};
/** Any other value comes as the server's own text. */
const types = { getTypeParser: (type: number) => READERS[type] ?? String };

/** Reads a table or view through one cursor, so all its rows are of one moment. */
export async function openPostgres(place: NonNullable<Source["postgres"]>): Promise<Sheet> {
  const { url = process.env[place.urlFrom!], schema, table } = place;
  if (!url) throw new BadInput(`the environment variable ${place.urlFrom} is not set`);
  const { default: pg } = await import("pg");
  const client = await told(() => {
    const options = { connectionString: url, connectionTimeoutMillis: 10_000, types };
    return Promise.resolve(new pg.Client(options));
  });
  // A lost connection also fails the query that is waiting, which reports it.
  client.on("error", () => undefined);
  try {
    const name = [...(schema ? [schema] : []), table!].map(pg.escapeIdentifier).join(".");
    await told(async () => {
      await client.connect();
      await client.query(`begin read only; set local datestyle = iso; set local timezone = utc;
        set local extra_float_digits = 1; set local bytea_output = hex;
        declare rows no scroll cursor for select * from ${name}`);
    });
    const header = headerOf((await fetchRows(client, 0)).fields.map((field) => field.name));
    const entries = (): AsyncGenerator<Entry[]> => entriesOf(client, header.length);
    return {
      header,
      entries,
      snapshot: () => entriesSnapshot(entries()),
      close: () => client.end(),
    };
  } catch (error) {
    await client.end();
    throw error;
  }
}

async function* entriesOf(client: Client, width: number): AsyncGenerator<Entry[]> {
  for (let line = 0; ;) {
    const { rows } = await fetchRows(client, Math.ceil(CELLS_A_FETCH / width));
    if (rows.length === 0) return;
    yield rows.map((row) => ({ line: ++line, cells: row.map((cell) => cell ?? "") }));
  }
}

function fetchRows(client: Client, count: number): Promise<QueryArrayResult<(string | null)[]>> {
  return told(() => client.query({ text: `fetch forward ${count} from rows`, rowMode: "array" }));
}

async function told<Value>(work: () => Promise<Value>): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    throw new BadInput(messageOf(error) || "the database cannot be reached");
  }
}
