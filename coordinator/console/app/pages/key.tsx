import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction, useLoad } from "../hooks.js";
import { Await, Card, Facts, Fold, Heading, Problem } from "../parts.js";
import { useSession } from "../session.js";
import { forgetKey, importKey, keyOf, makeKey } from "../signing.js";

export function KeyPage(): VNode {
  const { me } = useSession();
  const [changes, setChanges] = useState(0);
  const { start, error } = useAction();
  const loaded = useLoad(async () => ({ key: await keyOf(me) }), changes);
  const change = (work: () => Promise<void>): void =>
    start(() => work().then(() => setChanges(changes + 1)));

  const choices = (
    <>
      <p>
        <button type="button" class="primary" onClick={() => change(() => makeKey(me))}>
          Make a key
        </button>
      </p>
      <div class="field">
        <label for="pem">Or use a key file</label>
        <input
          id="pem"
          type="file"
          onChange={({ currentTarget: { files } }) =>
            files?.[0] && change(async () => importKey(me, await files[0]!.text()))
          }
        />
        <small>
          From <code>veilsum key</code>. It is read here, and not uploaded.
        </small>
      </div>
    </>
  );
  const held = (publicKey: string): VNode => (
    <>
      <Facts facts={{ Analyst: me.name, "Public key": <code class="long">{publicKey}</code> }} />
      <p>Give both to each steward yourself, not through the coordinator.</p>
      <Fold title="Remove the key">
        {() => (
          <p class="actions">
            A key that was made here has no copy, so stewards would have to pin a new one.
            <button type="button" onClick={() => change(() => forgetKey(me))}>
              Remove it for good
            </button>
          </p>
        )}
      </Fold>
    </>
  );
  return (
    <>
      <Heading title="Signing key">
        <a class="button" href="#/new">
          Back to the study
        </a>
      </Heading>
      <Card>
        <p>
          A signature shows stewards that a study is yours. The key stays in this browser, and signs
          each study that you run from it.
        </p>
        <Problem error={error} />
        <Await loaded={loaded}>{({ key }) => (key ? held(key.publicKey) : choices)}</Await>
      </Card>
    </>
  );
}
