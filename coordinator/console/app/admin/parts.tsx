import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Action } from "../hooks.js";

/** A button for what cannot be undone. It says what will follow, and asks again. */
export function Confirmed({
  verb,
  subject,
  effect,
  onConfirm,
}: {
  verb: string;
  subject: string;
  effect: string;
  onConfirm: () => void;
}): VNode {
  const [isAsking, setAsking] = useState(false);
  return (
    <div class="actions">
      <button
        type="button"
        aria-label={isAsking ? undefined : `${verb} ${subject}`}
        onClick={() => setAsking(!isAsking)}
      >
        {isAsking ? "Keep it" : verb}
      </button>
      {isAsking && (
        <>
          <button type="button" class="primary" onClick={() => (setAsking(false), onConfirm())}>
            {`Yes, ${verb.toLowerCase()} ${subject}`}
          </button>
          <small role="status">{effect}</small>
        </>
      )}
    </div>
  );
}

/** A form that hands its fields to `work`, and empties itself once that has succeeded. */
export function AdminForm({
  action,
  button,
  work,
  children,
}: {
  action: Action;
  button: string;
  work: (fields: Record<string, string>) => Promise<void>;
  children: ComponentChildren;
}): VNode {
  function submit(event: Event): void {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const fields = [...new FormData(form)].map(([name, value]) => [name, (value as string).trim()]);
    action.start(() =>
      work(Object.fromEntries(fields) as Record<string, string>).then(() => form.reset()),
    );
  }
  return (
    <form onSubmit={submit}>
      <div class="fields">{children}</div>
      <button class="primary" disabled={action.isBusy}>
        {button}
      </button>
    </form>
  );
}
