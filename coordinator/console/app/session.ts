import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Caller } from "../../../services/api/schemas.js";
import type { Api } from "./api.js";

export interface Session {
  api: Api;
  me: Caller & { federation: string };
}

export const SessionContext = createContext<Session | undefined>(undefined);

export const useSession = (): Session => useContext(SessionContext)!;

export const mayAsk = ({ role }: Caller): boolean => role !== "auditor";

/** Kept for this tab alone, and never in a cookie, so no other site can send it. */
const KEY = "veilsum-token";

export const keptToken = (): string | undefined => sessionStorage.getItem(KEY) ?? undefined;

export function keepToken(token: string | undefined): void {
  if (token === undefined) sessionStorage.removeItem(KEY);
  else sessionStorage.setItem(KEY, token);
}

/** The token of a link that signs in. It is taken out of the address bar. */
export function takeLinkedToken(): string | undefined {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token !== null) history.replaceState(null, "", location.pathname);
  return token ?? undefined;
}
