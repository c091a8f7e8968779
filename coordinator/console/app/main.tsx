import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { NotSignedIn } from "../../../clients/typescript/connection.js";
import { messageOf } from "../../../services/base/errors.js";
import { Api } from "./api.js";
import { forgetDrafts } from "./builder/kept.js";
import { Heading, Problem } from "./parts.js";
import { keepToken, keptToken, SessionContext, takeLinkedToken, type Session } from "./session.js";
import { Brand, Shell } from "./shell.js";

interface Standing {
  session?: Session;
  error?: string | undefined;
}

function Console(): VNode | null {
  const [standing, setStanding] = useState<Standing>();

  function signOut(error?: string): void {
    keepToken(undefined);
    setStanding({ error });
  }

  async function signIn(token: string | undefined): Promise<void> {
    if (token === undefined) return signOut();
    let session: Session | undefined;
    try {
      const api = new Api(
        token,
        () => session && signOut("Your token has expired or been revoked."),
      );
      session = { api, me: await api.me() };
      keepToken(token);
      setStanding({ session });
    } catch (error) {
      if (error instanceof NotSignedIn) keepToken(undefined);
      setStanding({ error: messageOf(error) });
    }
  }

  useEffect(() => {
    void signIn(takeLinkedToken() ?? keptToken());
    addEventListener("hashchange", () => {
      const token = takeLinkedToken();
      if (token === undefined) return;
      setStanding(undefined);
      void signIn(token);
    });
  }, []);

  if (!standing) return null;
  if (!standing.session)
    return <SignIn error={standing.error} onToken={(token) => void signIn(token)} />;
  return (
    <SessionContext.Provider value={standing.session}>
      <Shell onSignOut={() => (forgetDrafts(), signOut())} />
    </SessionContext.Provider>
  );
}

function SignIn({
  error,
  onToken,
}: {
  error: string | undefined;
  onToken: (token: string) => void;
}): VNode {
  const [token, setToken] = useState("");
  function submit(event: Event): void {
    event.preventDefault();
    onToken(token.trim());
  }
  return (
    <main class="sign-in">
      <Brand />
      <form class="card" onSubmit={submit}>
        <Heading title="Sign in" />
        <Problem error={error} />
        <div class="field">
          <label for="token">Token</label>
          <input
            id="token"
            type="password"
            autocomplete="off"
            required
            onInput={({ currentTarget }) => setToken(currentTarget.value)}
          />
          <small>
            From the federation's admin, or from your identity provider. It is kept until this tab
            closes.
          </small>
        </div>
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}

render(<Console />, document.body.appendChild(document.createElement("div")));
