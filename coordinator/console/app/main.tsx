import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { NotSignedIn } from "../../../clients/typescript/connection.js";
import { messageOf } from "../../../services/base/errors.js";
import { Api } from "./api.js";
import { forgetDrafts } from "./builder/kept.js";
import { keepToken, keptToken, SessionContext, takeLinkedToken, type Session } from "./session.js";
import { Shell } from "./shell.js";
import { SignIn } from "./sign-in/page.js";
import { takeProvidedToken } from "./sign-in/provider.js";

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

  function leave({ api }: Session): void {
    // Should the coordinator be out of reach, the sign-in lapses in its own time.
    api.connection.json("DELETE", "/v1/sessions/current").catch(() => {});
    forgetDrafts();
    signOut();
  }

  useEffect(() => {
    takeProvidedToken().then(
      (provided) => signIn(provided ?? takeLinkedToken() ?? keptToken()),
      (error: unknown) => signOut(messageOf(error)),
    );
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
      <Shell onSignOut={() => leave(standing.session!)} />
    </SessionContext.Provider>
  );
}

render(<Console />, document.body.appendChild(document.createElement("div")));
