import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction, useLoad } from "../hooks.js";
import { Heading, Problem } from "../parts.js";
import { Brand } from "../shell.js";
import { goToProvider, offer } from "./provider.js";

export function SignIn({
  error,
  onToken,
}: {
  error: string | undefined;
  onToken: (token: string) => void;
}): VNode {
  const [token, setToken] = useState("");
  const provider = useLoad(offer).value?.provider;
  const leaving = useAction();
  function submit(event: Event): void {
    event.preventDefault();
    onToken(token.trim());
  }
  return (
    <main class="sign-in">
      <Brand />
      <form class="card" onSubmit={submit}>
        <Heading title="Sign in" />
        <Problem error={leaving.error ?? error} />
        {provider && (
          <p>
            <button type="button" class="primary" onClick={() => leaving.start(goToProvider)}>
              {`Continue with ${provider}`}
            </button>
          </p>
        )}
        <div class="field">
          <label for="token">{provider ? "Or a token" : "Token"}</label>
          <input
            id="token"
            type="password"
            autocomplete="off"
            required
            onInput={({ currentTarget }) => setToken(currentTarget.value)}
          />
          <small>From the federation's admin. It is kept until this tab closes.</small>
        </div>
        <button class={provider ? undefined : "primary"}>Sign in</button>
      </form>
    </main>
  );
}
