// The browser's part of a sign-in at the identity provider. The coordinator does the rest.
import { Connection } from "../../../../clients/typescript/connection.js";
import type { Attempt, Offer } from "../../../api/sign-in-schemas.js";

const KEY = "veilsum-sign-in";

/** These routes read no token. */
const open = (): Connection =>
  new Connection({ url: new URL(".", location.href).href, token: "none" });

export const offer = (): Promise<Offer> => open().json("GET", "/v1/sign-in");

export async function goToProvider(): Promise<void> {
  const { url, checks } = await open().json<Attempt>("POST", "/v1/sign-in");
  sessionStorage.setItem(KEY, JSON.stringify({ checks, page: location.hash }));
  location.assign(url);
}

/** The token, if the provider has just sent this tab back. The tab returns to the page that it left. */
export async function takeProvidedToken(): Promise<string | undefined> {
  const query = location.search;
  if (!new URLSearchParams(query).has("state")) return undefined;
  const kept = sessionStorage.getItem(KEY);
  sessionStorage.removeItem(KEY);
  const { checks, page = "" } = JSON.parse(kept ?? "{}") as Partial<Attempt> & { page?: string };
  history.replaceState(null, "", location.pathname + page);
  if (!checks)
    throw new Error("this sign-in began in another tab or at another address; try again here");
  return (await open().json<{ token: string }>("POST", "/v1/sessions", { query, checks })).token;
}
