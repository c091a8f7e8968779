// A study in a line, as the console and the command list it.
import type { StudySummary } from "../api/schemas.js";
import { joined } from "./words.js";

/** Whom a study is about, unless that is everyone. Of several analyses, a filter may hold for one alone. */
export const amongOf = ({ method, where, cohorts }: StudySummary): string =>
  joined(
    [
      where && (method === "analyses" ? `some or all analyses where ${where}` : `where ${where}`),
      cohorts && `cohort${cohorts.length > 1 ? "s" : ""} ${cohorts.join(", ")}`,
    ],
    "; ",
  );
