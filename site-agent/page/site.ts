import { card, facts, type Content } from "../../services/present/html.js";
import type { AgentState } from "../health/state.js";
import { stateInWords } from "../health/summary.js";
import { live, withCommands } from "./layout.js";

export function siteView(state: AgentState): Content {
  const cards = stateInWords(state).map(({ title, entries }) => {
    const marked = Object.entries(entries).map(
      ([name, text]) => [name, withCommands(text)] as const,
    );
    return card(title, facts(Object.fromEntries(marked)));
  });
  return live("site", cards);
}
