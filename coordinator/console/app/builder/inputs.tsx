// Single inputs. Each keeps what was typed, and reports what it stands for, or undefined if nothing.
import { createContext, type VNode } from "preact";
import { useContext, useId, useRef, useState } from "preact/hooks";
import { useAction } from "../hooks.js";
import { mentions, Problem } from "../parts.js";
import type { Reader } from "./numbers.js";

const MOST_SUGGESTED = 200;

export interface Suggestion {
  name: string;
  description?: string | undefined;
  levels?: string[] | undefined;
}

/** The columns of the chosen data set. */
export const ColumnsContext = createContext<Suggestion[]>([]);

export interface InputProps {
  value: unknown;
  onChange: (value: unknown) => void;
  /** How it is labelled and described. */
  access: {
    id?: string;
    "aria-label"?: string;
    "aria-describedby"?: string;
    "aria-required"?: boolean;
  };
  placeholder?: string | undefined;
}

export const textOf = (value: unknown): string =>
  Array.isArray(value) ? value.join(", ") : String(value ?? "");

export function TextInput({
  value,
  onChange,
  access,
  placeholder,
  read = (value) => ({ value }),
  isColumn = false,
}: InputProps & { read?: Reader; isColumn?: boolean }): VNode {
  const [text, setText] = useState(textOf(value));
  const [columns, list] = [useContext(ColumnsContext), useId()];
  const typed = columns.length > MOST_SUGGESTED ? text.toLowerCase() : "";
  const suggested = isColumn
    ? columns.filter(({ name }) => mentions(typed, name)).slice(0, MOST_SUGGESTED)
    : [];
  function change(fresh: string): void {
    setText(fresh);
    onChange(fresh.trim() === "" ? undefined : read(fresh.trim()).value);
  }
  const fault = text.trim() === "" ? undefined : read(text.trim()).fault;
  return (
    <>
      <input
        {...access}
        type="text"
        value={text}
        placeholder={placeholder}
        list={isColumn ? list : undefined}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        aria-invalid={fault ? true : undefined}
        aria-errormessage={fault && `${list}-fault`}
        onInput={({ currentTarget }) => change(currentTarget.value)}
      />
      {fault && (
        <small id={`${list}-fault`} class="fault" role="status">
          {fault}
        </small>
      )}
      {isColumn && (
        <datalist id={list}>
          {suggested.map(({ name, description }) => (
            <option value={name}>{description}</option>
          ))}
        </datalist>
      )}
    </>
  );
}

/** A value that is none of the choices is shown too, since it would be sent. */
export function Choice({
  value,
  onChange,
  access,
  placeholder,
  choices,
}: InputProps & { choices: readonly unknown[] }): VNode {
  const names = new Set([...choices, value].map(textOf).filter(Boolean));
  const chosen = (name: string): unknown =>
    name === "" ? undefined : (choices.find((choice) => textOf(choice) === name) ?? name);
  return (
    <select
      {...access}
      value={textOf(value)}
      onChange={({ currentTarget }) => onChange(chosen(currentTarget.value))}
    >
      <option value="">{placeholder ?? "Choose…"}</option>
      {[...names].map((name) => (
        <option value={name}>{name}</option>
      ))}
    </select>
  );
}

export function Tick({ value, onChange, access }: InputProps): VNode {
  return (
    <input
      {...access}
      type="checkbox"
      checked={value === true}
      onChange={({ currentTarget }) => onChange(currentTarget.checked || undefined)}
    />
  );
}

/** Until a file has been read the field holds its name, so that the study cannot run without it. */
export function FileInput({
  value,
  onChange,
  access,
  read,
}: InputProps & { read: (file: File) => Promise<unknown> }): VNode {
  const { start, isBusy, error } = useAction();
  const input = useRef<HTMLInputElement>(null);
  function choose(file: File | undefined): void {
    if (isBusy) return;
    onChange(file?.name);
    if (file) start(async () => onChange(await read(file)));
    else input.current!.value = "";
  }
  return (
    <>
      <input
        {...access}
        ref={input}
        type="file"
        onChange={({ currentTarget }) => choose(currentTarget.files?.[0])}
      />
      {value !== undefined && (
        <span class="actions">
          {typeof value === "string" ? (
            <span class="quiet">{isBusy ? "Reading…" : `${value} is not attached.`}</span>
          ) : (
            <span class="badge good">attached</span>
          )}
          <button type="button" class="link" onClick={() => choose(undefined)}>
            Remove
          </button>
        </span>
      )}
      {value !== undefined && <Problem error={error} />}
    </>
  );
}
