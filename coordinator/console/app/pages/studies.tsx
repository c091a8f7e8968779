import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { StudySummary } from "../../../../services/api/schemas.js";
import { amongOf } from "../../../../services/present/summary.js";
import type { Api } from "../api.js";
import { REFRESH_MILLISECONDS, useLoad, useRemembered } from "../hooks.js";
import {
  Await,
  Badge,
  Card,
  Heading,
  mentions,
  Problem,
  Search,
  Table,
  type Column,
} from "../parts.js";
import { mayAsk, useSession } from "../session.js";
import { capitalised, formatTime, rough } from "../words.js";

/** The newest studies are shown at once and kept fresh. The others follow, once. */
const NEWEST = 100;
const MOST_AT_ONCE = 10_000;

export const titleOf = ({ name, question }: StudySummary): string => name ?? capitalised(question);

const COLUMNS: Column<StudySummary>[] = [
  {
    title: "Study",
    class: "long",
    cell: (study) => (
      <>
        <a href={`#/studies/${study.id}`}>{titleOf(study)}</a>
        <div class="quiet small">{amongOf(study)}</div>
      </>
    ),
  },
  { title: "State", cell: ({ state }) => <Badge state={state} /> },
  { title: "Method", class: "minor whole", cell: ({ method }) => method },
  { title: "Data set", class: "minor", cell: ({ dataset }) => dataset },
  { title: "Analyst", class: "minor", cell: ({ analyst }) => analyst },
  { title: "Cost (ε)", class: "number", cell: ({ cost }) => rough(cost.epsilon) },
  { title: "Submitted", class: "number minor", cell: ({ created }) => formatTime(created) },
];

async function studiesBefore(api: Api, before: number | undefined): Promise<StudySummary[]> {
  if (before === undefined) return [];
  const page = await api.studies({ limit: MOST_AT_ONCE, before });
  return page.concat(await studiesBefore(api, page[MOST_AT_ONCE - 1]?.sequence));
}

export function StudiesPage(): VNode {
  const { api, me } = useSession();
  const newest = useLoad(() => api.studies({ limit: NEWEST }), "", REFRESH_MILLISECONDS);
  return (
    <>
      <Heading title="Studies">
        {mayAsk(me) && (
          <a class="button primary" href="#/new">
            Build a study
          </a>
        )}
      </Heading>
      <Card>
        <Await loaded={newest}>
          {(studies) =>
            studies.length > 0 ? (
              <StudyList newest={studies} />
            ) : (
              <p class="quiet">There are no studies yet.</p>
            )
          }
        </Await>
      </Card>
    </>
  );
}

function StudyList({ newest }: { newest: StudySummary[] }): VNode {
  const { api } = useSession();
  const [search, setSearch] = useRemembered("search", "");
  const [seen] = useState(new Map<number, StudySummary>());
  const older = useLoad(() => studiesBefore(api, newest[NEWEST - 1]?.sequence));
  const all = useMemo(() => {
    for (const study of newest) seen.set(study.sequence, study);
    return [...seen.values()].sort((a, b) => b.sequence - a.sequence).concat(older.value ?? []);
  }, [newest, older.value]);
  const found = all.filter((study) => {
    const { name, question, method, state, analyst, dataset, id } = study;
    return mentions(search, name, question, amongOf(study), method, state, analyst, dataset, id);
  });
  return (
    <>
      <Problem error={older.error} />
      <Search label="Search studies" value={search} onSearch={setSearch} />
      {found.length > 0 ? (
        <Table search={search} label="Studies" columns={COLUMNS} rows={found} />
      ) : (
        <p class="quiet">No study matches.</p>
      )}
    </>
  );
}
