import type { VNode } from "preact";
import type { SiteView } from "../../../../services/api/schemas.js";
import { REFRESH_MILLISECONDS, useLoad } from "../hooks.js";
import { Await, Badge, Card, Facts, Heading, Table, type Column } from "../parts.js";
import { useSession } from "../session.js";
import { capitalised, formatTime } from "../words.js";

function noteOn({ problem, state, acceptedManifest, approves }: SiteView): string {
  if (problem) return capitalised(problem);
  if (state === "invited") return "Has not joined yet";
  if (!acceptedManifest) return "Its steward has not accepted the manifest";
  return approves ? "Studies may wait for its steward" : "Answers by its policy alone";
}

const COLUMNS: Column<SiteView>[] = [
  { title: "Site", cell: ({ name }) => <strong>{name}</strong> },
  { title: "State", cell: ({ state }) => <Badge state={state} /> },
  { title: "Data sets", class: "minor", cell: ({ datasets }) => datasets.join(", ") },
  { title: "Release", class: "minor", cell: ({ release }) => release },
  { title: "Note", cell: noteOn },
  {
    title: "Last heard",
    class: "number minor",
    cell: ({ lastSeen }) => lastSeen && formatTime(lastSeen),
  },
];

export function SitesPage(): VNode {
  const { api } = useSession();
  const loaded = useLoad(
    () => Promise.all([api.sites(), api.manifest()]),
    "",
    REFRESH_MILLISECONDS,
  );
  return (
    <>
      <Heading title="Sites" />
      <Await loaded={loaded}>
        {([sites, { fingerprint, manifest }]) => (
          <>
            <Card
              title={`${sites.filter(({ state }) => state === "online").length} of ${sites.length} online`}
            >
              <Table label="Sites" columns={COLUMNS} rows={sites} />
            </Card>
            <Card title="Manifest">
              <Facts
                facts={{
                  Colluders: `Privacy holds with up to ${manifest.colluders} of the sites helping the coordinator`,
                  "Smallest sum": `${manifest.minSites} sites`,
                  "Sites a person": `At most ${manifest.sitesPerPerson}`,
                  Fingerprint: <code class="long">{fingerprint}</code>,
                }}
              />
            </Card>
          </>
        )}
      </Await>
    </>
  );
}
