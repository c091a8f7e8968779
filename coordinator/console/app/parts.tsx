// Small pieces that many pages use.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Chart } from "../../../services/present/plots/chart.js";
import { draw } from "../../../services/present/plots/draw.js";
import { useRemembered, type Loaded } from "./hooks.js";
import { capitalised, formatCount } from "./words.js";

interface Children {
  children?: ComponentChildren;
}

/** Takes the focus when its page opens, so that keyboards and screen readers start there. */
export function Heading({ title, children }: { title: string } & Children): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · veilsum`;
    heading.current?.focus({ preventScroll: true });
  }, [title]);
  return (
    <div class="heading">
      <h1 ref={heading} tabIndex={-1}>
        {title}
      </h1>
      <div class="actions">{children}</div>
    </div>
  );
}

export function Card({ title, children }: { title?: string } & Children): VNode {
  return (
    <section class="card" aria-label={title}>
      {title && <h2>{title}</h2>}
      {children}
    </section>
  );
}

/** Text in which `this` is code. */
export function Prose({ text }: { text: string }): VNode {
  return <>{text.split("`").map((part, at) => (at % 2 ? <code>{part}</code> : part))}</>;
}

export function Problem({ error }: { error: string | undefined }): VNode | null {
  return error ? (
    <p class="notice bad" role="alert">
      <Prose text={capitalised(error)} />
    </p>
  ) : null;
}

export function Warnings({ warnings }: { warnings: string[] }): VNode {
  return (
    <>
      {warnings.map((text) => (
        <p class="notice warn">
          <Prose text={text} />
        </p>
      ))}
    </>
  );
}

export function Await<Value>({
  loaded,
  children,
}: {
  loaded: Loaded<Value>;
  children: (value: Value) => ComponentChildren;
}): VNode {
  const { value, error } = loaded;
  return (
    <>
      <Problem error={error} />
      {value === undefined ? !error && <p class="quiet">Loading…</p> : children(value)}
    </>
  );
}

const TONES = {
  good: ["done", "online"],
  warn: ["queued", "waiting", "running", "paused", "unknown"],
  bad: ["refused", "failed", "offline", "incompatible", "trouble"],
};

export function Badge({ state }: { state: string }): VNode {
  const [tone = ""] = Object.entries(TONES).find(([, states]) => states.includes(state)) ?? [];
  return <span class={`badge ${tone}`}>{state}</span>;
}

/** Names and their values. Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </>
      ))}
    </dl>
  );
}

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** "number" aligns it right, and "minor" hides it on a phone. */
  class?: string | undefined;
}

const PAGE_ROWS = 25;

/** A long table shows a page at a time. Columns with nothing in them are left out. */
export function Table<Row>({
  label,
  columns,
  rows,
  search = "",
}: {
  label: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  /** A change of it turns back to the first page. */
  search?: string;
}): VNode {
  const [[wanted, of], setPlace] = useRemembered<[number, string]>(`table ${label}`, [0, search]);
  const setFirst = (first: number): void => setPlace([first, search]);
  const first = of === search && wanted < rows.length ? wanted : 0;
  const end = Math.min(rows.length, first + PAGE_ROWS);
  const page = rows.slice(first, end);
  const shown = columns.filter(({ cell }) => page.some((row) => cell(row)));
  return (
    <>
      <div class="scroll" tabIndex={0} role="group" aria-label={label}>
        <table>
          <thead>
            <tr>
              {shown.map((column) => (
                <th scope="col" class={column.class}>
                  {column.title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {page.map((row) => (
              <tr>
                {shown.map((column) => (
                  <td class={column.class}>{column.cell(row)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {rows.length > PAGE_ROWS && (
        <div class="actions">
          <button type="button" disabled={first === 0} onClick={() => setFirst(first - PAGE_ROWS)}>
            Previous
          </button>
          <button type="button" disabled={end === rows.length} onClick={() => setFirst(end)}>
            Next
          </button>
          <span class="quiet">{`${formatCount(first + 1)}–${formatCount(end)} of ${formatCount(rows.length)}`}</span>
        </div>
      )}
    </>
  );
}

export function Search({
  label,
  value,
  onSearch,
}: {
  label: string;
  value?: string;
  onSearch: (text: string) => void;
}): VNode {
  return (
    <input
      type="search"
      class="search"
      aria-label={label}
      placeholder={label}
      defaultValue={value}
      onInput={({ currentTarget }) => onSearch(currentTarget.value)}
    />
  );
}

/** Whether each word of the search is somewhere in the texts. */
export function mentions(search: string, ...texts: (string | undefined)[]): boolean {
  if (search === "") return true;
  const all = texts.join("\n").toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word));
}

/** Drawn again at its new width when that changes, so that its text keeps its size. */
export function Plot({ chart, children }: { chart: Chart } & Children): VNode {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const element = holder.current!;
    let width = 0;
    function redraw(): void {
      if (element.clientWidth === width || element.clientWidth === 0) return;
      width = element.clientWidth;
      element.replaceChildren(draw(chart, { document, width }) as unknown as Node);
    }
    redraw();
    const observer = new ResizeObserver(() => requestAnimationFrame(redraw));
    observer.observe(element);
    return () => observer.disconnect();
  }, [chart]);
  return (
    <figure class="figure">
      <div ref={holder} />
      <figcaption class="note">
        {chart.caption} {children}
      </figcaption>
    </figure>
  );
}

/** Its content is made only once it has been opened. */
export function Fold({
  title,
  isOpen = false,
  children,
}: {
  title: string;
  isOpen?: boolean;
  children: () => ComponentChildren;
}): VNode {
  const [startsOpen] = useState(isOpen);
  const [wasOpened, setOpened] = useState(isOpen);
  return (
    <details open={startsOpen} onToggle={() => setOpened(true)}>
      <summary>{title}</summary>
      {wasOpened && children()}
    </details>
  );
}
