import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { TokenView } from "../../../../services/api/schemas.js";
import { useAction, useLoad } from "../hooks.js";
import { Await, Card, Problem, Table, type Column } from "../parts.js";
import { useSession } from "../session.js";
import { formatTime } from "../words.js";
import { AdminForm, Confirmed } from "./parts.js";

const isLive = ({ revoked, expires }: TokenView): boolean =>
  !revoked && Date.parse(expires) > Date.now();

export function TokensCard(): VNode {
  const { connection } = useSession().api;
  const [changes, setChanges] = useState(0);
  const [made, setMade] = useState<TokenView & { token: string }>();
  const loaded = useLoad(() => connection.json<TokenView[]>("GET", "/v1/tokens"), changes);
  const action = useAction();

  async function create({ name, role, days }: Record<string, string>): Promise<void> {
    setMade(await connection.json("POST", "/v1/tokens", { name, role, days: Number(days) }));
    setChanges(changes + 1);
  }
  async function revoke(id: string): Promise<void> {
    await connection.json("DELETE", `/v1/tokens/${id}`);
    if (made?.id === id) setMade(undefined);
    setChanges(changes + 1);
  }
  const columns: Column<TokenView>[] = [
    { title: "Name", cell: ({ name }) => <strong class="long">{name}</strong> },
    { title: "Role", cell: ({ role }) => role },
    { title: "Id", class: "minor", cell: ({ id }) => <code>{id}</code> },
    { title: "Expires", class: "minor", cell: ({ expires }) => formatTime(expires) },
    {
      title: "Action",
      cell: ({ id, name }) => (
        <Confirmed
          key={id}
          verb="Revoke"
          subject={`${name}'s token`}
          effect="It stops working at once."
          onConfirm={() => action.start(() => revoke(id))}
        />
      ),
    },
  ];
  return (
    <Card title="Tokens and sign-ins">
      <Await loaded={loaded}>
        {(tokens) => (
          <Table label="Tokens in force" columns={columns} rows={tokens.filter(isLive)} />
        )}
      </Await>
      <h3>New token</h3>
      <Problem error={action.error} />
      {made && (
        <p class="notice" role="status">
          {`The token of ${made.name} is shown this once: `}
          <code class="long">{made.token}</code>
        </p>
      )}
      <AdminForm action={action} button="Make the token" work={create}>
        <div class="field">
          <label for="token-name">Name</label>
          <input id="token-name" name="name" required maxLength={200} />
          <small>Stewards see it, and budgets go by it.</small>
        </div>
        <div class="field">
          <label for="token-role">Role</label>
          <select id="token-role" name="role">
            {["analyst", "auditor", "admin"].map((role) => (
              <option>{role}</option>
            ))}
          </select>
        </div>
        <div class="field">
          <label for="token-days">Days</label>
          <input
            id="token-days"
            name="days"
            type="number"
            min={1}
            max={3650}
            defaultValue="90"
            required
          />
        </div>
      </AdminForm>
    </Card>
  );
}
