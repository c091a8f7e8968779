// Keeps a data set's budget through a change of its name.
import type { Ledger } from "./ledger/ledger.js";
import type { Holding } from "./setup.js";

interface Known {
  name: string;
  /** Changes when the name is given to other data. */
  data: string;
  /** Names that its data may have gone by. Their charges count against it. */
  formerly: string[];
}

function lineageOf(ledger: Ledger): Known[] {
  return JSON.parse(ledger.setting("lineage") ?? "[]") as Known[];
}

export function formerNames(ledger: Ledger): Record<string, string[]> {
  return Object.fromEntries(lineageOf(ledger).map(({ name, formerly }) => [name, formerly]));
}

/** A new name may be the heir of any name that has vanished, or has just been given to other data. */
export function noteLineage(ledger: Ledger, holdings: readonly Holding[]): void {
  const before = lineageOf(ledger);
  const present = new Map(
    holdings.map(({ name, declared, snapshot }) => [name, declared.version ?? snapshot]),
  );
  const vacated = before.filter(({ name, data }) => present.get(name) !== data);
  const inherited = vacated.flatMap(({ name, formerly }) => [name, ...formerly]);
  const after = [...present].map(([name, data]): Known => {
    const known = before.find((earlier) => earlier.name === name);
    const isNew = known === undefined || known.data === "";
    return {
      name,
      data,
      formerly: [...new Set([...(known?.formerly ?? []), ...(isNew ? inherited : [])])],
    };
  });
  const gone = before
    .filter(({ name }) => !present.has(name))
    .map((known) => ({ ...known, data: "" }));
  const text = JSON.stringify([...after, ...gone]);
  if (text !== ledger.setting("lineage")) ledger.transaction(() => ledger.set("lineage", text));
}
