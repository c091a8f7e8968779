import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { SiteView } from "../../../../services/api/schemas.js";
import { download } from "../download.js";
import { REFRESH_MILLISECONDS, useAction, useLoad } from "../hooks.js";
import { Await, Badge, Card, Problem, Table, type Column } from "../parts.js";
import { useSession } from "../session.js";
import { AdminForm, Confirmed } from "./parts.js";

export function MembersCard(): VNode {
  const { api } = useSession();
  const [changes, setChanges] = useState(0);
  const [made, setMade] = useState<{ site: string; invitation: string }>();
  const loaded = useLoad(() => api.sites(), changes, REFRESH_MILLISECONDS);
  const action = useAction();

  async function invite(site: string, again: boolean): Promise<void> {
    const { invitation } = await api.connection.json<{ invitation: string }>(
      "POST",
      "/v1/invitations",
      { site, again },
    );
    setMade({ site, invitation });
    setChanges(changes + 1);
  }
  async function remove(site: string): Promise<void> {
    await api.connection.json("DELETE", `/v1/sites/${site}`);
    if (made?.site === site) setMade(undefined);
    setChanges(changes + 1);
  }
  const columns: Column<SiteView>[] = [
    { title: "Site", cell: ({ name }) => <strong class="long">{name}</strong> },
    { title: "State", cell: ({ state }) => <Badge state={state} /> },
    { title: "Release", class: "minor", cell: ({ release }) => release },
    {
      title: "Certificate until",
      class: "minor",
      cell: ({ certificateExpires }) => certificateExpires?.slice(0, 10),
    },
    {
      title: "Actions",
      cell: ({ name }) => (
        <div class="actions">
          <button
            type="button"
            aria-label={`Invite again: ${name}`}
            onClick={() => action.start(() => invite(name, true))}
          >
            Invite again
          </button>
          <Confirmed
            key={name}
            verb="Remove"
            subject={name}
            effect="It is no longer heard, and every steward must accept a new manifest."
            onConfirm={() => action.start(() => remove(name))}
          />
        </div>
      ),
    },
  ];
  return (
    <Card title="Sites">
      <Await loaded={loaded}>
        {(sites) => <Table label="Members" columns={columns} rows={sites} />}
      </Await>
      <h3>New site</h3>
      <Problem error={action.error} />
      {made && (
        <p class="notice" role="status">
          {`Send the invitation to the steward of ${made.site} in confidence. It works once, within two weeks. `}
          <button
            type="button"
            onClick={() => download(`${made.site}.invitation`, `${made.invitation}\n`)}
          >
            Download the invitation
          </button>
        </p>
      )}
      <AdminForm action={action} button="Invite the site" work={({ site }) => invite(site!, false)}>
        <div class="field">
          <label for="site-name">The site's name</label>
          <input id="site-name" name="site" required maxLength={63} />
          <small>Lower-case letters, digits, - and _.</small>
        </div>
      </AdminForm>
    </Card>
  );
}
