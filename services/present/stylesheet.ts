// The look that the console, the steward's page and reports share. It loads no font or image.
const css = String.raw;

export const STYLESHEET = css`
  :root {
    --ink: #1c2a30;
    --quiet: #56666e;
    --line: #dde4e7;
    --page: #f4f7f8;
    --card: #fff;
    --accent: #0b6e8a;
    --accent-wash: #e3f1f5;
    --good: #1b6b41;
    --good-wash: #e2f4e9;
    --warn: #7d4d00;
    --warn-wash: #fdf3dc;
    --bad: #a6261d;
    --bad-wash: #fcebe9;
    color-scheme: light;
  }
  * {
    box-sizing: border-box;
  }
  body {
    margin: 0;
    color: var(--ink);
    background: var(--page);
    overflow-wrap: break-word;
    font:
      15px/1.5 system-ui,
      -apple-system,
      "Segoe UI",
      Roboto,
      sans-serif;
  }
  main {
    max-width: 72rem;
    margin: 0 auto;
    padding: 1.5rem clamp(0.75rem, 3vw, 1.5rem) 3rem;
  }
  h1,
  h2,
  h3 {
    margin: 0 0 0.6rem;
    line-height: 1.25;
    font-weight: 600;
  }
  h1 {
    font-size: 1.45rem;
  }
  h2 {
    font-size: 1.08rem;
  }
  h3 {
    font-size: 1rem;
  }
  p {
    margin: 0 0 0.6rem;
  }
  a {
    color: var(--accent);
  }
  code,
  pre {
    font:
      0.88em/1.5 ui-monospace,
      Menlo,
      Consolas,
      "DejaVu Sans Mono",
      monospace;
  }
  pre {
    margin: 0;
    padding: 0.75rem;
    border-radius: 6px;
    background: var(--page);
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }
  :focus-visible {
    outline: 2px solid var(--accent);
    outline-offset: 2px;
  }
  summary {
    cursor: pointer;
    color: var(--accent);
  }
  details[open] > summary {
    margin-bottom: 0.75rem;
  }

  .card {
    margin: 0 0 1rem;
    padding: clamp(0.85rem, 2.5vw, 1.25rem);
    border: 1px solid var(--line);
    border-radius: 10px;
    background: var(--card);
  }
  .card > :last-child {
    margin-bottom: 0;
  }
  .quiet {
    color: var(--quiet);
  }
  .actions {
    display: flex;
    flex-wrap: wrap;
    gap: 0.5rem;
    align-items: center;
  }
  .badge {
    display: inline-block;
    padding: 0.05rem 0.6rem;
    border-radius: 1rem;
    font-size: 0.82rem;
    white-space: nowrap;
    color: var(--quiet);
    background: #e9eef0;
  }
  .notice {
    margin: 0 0 0.75rem;
    padding: 0.6rem 0.85rem;
    border-left: 3px solid;
    border-radius: 4px;
    color: #09586e;
    background: var(--accent-wash);
  }
  .good {
    color: var(--good);
    background: var(--good-wash);
  }
  .warn {
    color: var(--warn);
    background: var(--warn-wash);
  }
  .bad {
    color: var(--bad);
    background: var(--bad-wash);
  }
  .facts {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    gap: 0.35rem 1rem;
    margin: 0 0 0.75rem;
  }
  .facts dt {
    color: var(--quiet);
  }
  .facts dd {
    margin: 0;
  }

  /* A shadow at the edge says that there is more; the cover that scrolls with the table hides it. */
  .scroll {
    margin: 0 0 0.75rem;
    overflow-x: auto;
    background:
      linear-gradient(to left, var(--card) 50%, transparent) right / 3rem 100% no-repeat local,
      linear-gradient(to left, #1c2a3030, transparent) right / 0.9rem 100% no-repeat;
  }
  table {
    width: 100%;
    border-collapse: collapse;
    font-size: 0.93rem;
  }
  th,
  td {
    padding: 0.5rem 0.6rem;
    border-bottom: 1px solid var(--line);
    text-align: left;
    vertical-align: top;
  }
  th {
    color: var(--quiet);
    font-size: 0.82rem;
    font-weight: 600;
    white-space: nowrap;
  }
  tr > :first-child {
    padding-left: 0;
  }
  tr > :last-child {
    padding-right: 0;
  }
  tbody tr:last-child td {
    border-bottom: 0;
  }
  .number {
    text-align: right;
    font-variant-numeric: tabular-nums;
    white-space: nowrap;
  }

  button,
  .button {
    padding: 0.42rem 0.9rem;
    border: 1px solid #b4c1c7;
    border-radius: 6px;
    font: inherit;
    color: var(--ink);
    background: var(--card);
    text-decoration: none;
    cursor: pointer;
  }
  button:hover,
  .button:hover {
    border-color: var(--accent);
  }
  button:disabled {
    opacity: 0.55;
    cursor: default;
  }
  .primary {
    border-color: var(--accent);
    color: #fff;
    background: var(--accent);
  }
  input,
  select,
  textarea {
    max-width: 100%;
    padding: 0.42rem 0.55rem;
    border: 1px solid #8a979e;
    border-radius: 6px;
    font: inherit;
    color: inherit;
    background: var(--card);
  }

  .journal {
    margin: 1.25rem 0 0.5rem;
    border-block: 1.5px solid var(--ink);
    font-size: 0.9rem;
    break-inside: avoid;
  }
  .journal caption {
    padding-bottom: 0.4rem;
    font-weight: 600;
    text-align: left;
    overflow-wrap: anywhere;
    break-after: avoid;
  }
  .journal :is(th, td) {
    padding-block: 0.25rem;
    border: 0;
    color: inherit;
    font-size: inherit;
    white-space: normal;
  }
  .journal :is(tbody th, thead .text, .breakable) {
    overflow-wrap: anywhere;
  }
  .journal thead th {
    border-bottom: 1px solid var(--ink);
    vertical-align: bottom;
  }
  .journal th[scope="row"] {
    min-width: 7em;
    font-weight: 400;
  }
  .journal .whole {
    white-space: nowrap;
  }
  .wide-table td span {
    display: inline-block;
  }
  .wide-table thead .text {
    width: 26%;
  }
  .journal .breakable {
    min-width: 7em;
  }
  .journal td span {
    white-space: pre;
  }
  .journal .nested th {
    padding-left: 1rem;
  }
  .journal tr {
    break-inside: avoid;
  }
  .journal .section {
    break-after: avoid;
  }
  .note {
    margin: 0 0 0.3rem;
    color: var(--quiet);
    font-size: 0.85rem;
    overflow-wrap: anywhere;
  }
  .figure {
    margin: 1.5rem 0 1rem;
    break-inside: avoid;
  }
  .plot {
    display: block;
    max-width: 100%;
    height: auto;
    overflow: visible;
  }

  @media screen and (max-width: 44rem) {
    .journal {
      font-size: 0.82rem;
    }
    .journal :is(th, td) {
      padding-inline: 0.3rem;
    }
    .journal td span {
      display: inline-block;
    }
    .wide-table thead {
      position: absolute;
      width: 1px;
      overflow: hidden;
      clip-path: inset(50%);
    }
    .wide-table tbody :is(tr, th) {
      display: block;
    }
    .wide-table tbody tr + tr:not(.section + *) {
      border-top: 1px solid var(--line);
    }
    .wide-table tr td {
      display: flex;
      flex-wrap: wrap;
      justify-content: end;
      padding: 0 0 0.2rem 2rem;
    }
    .wide-table tr td:empty {
      display: none;
    }
    .wide-table td::before {
      content: attr(data-title);
      flex: 1 1 6em;
      color: var(--quiet);
      text-align: left;
      overflow-wrap: anywhere;
    }
  }

  @media print {
    body {
      background: none;
      font-size: 10pt;
    }
    main {
      padding: 0;
    }
    h1,
    h2,
    h3 {
      break-after: avoid;
    }
    .card {
      margin-bottom: 1.5rem;
      padding: 0;
      border: 0;
    }
    .scroll {
      overflow: visible;
      background: none;
    }
    .note {
      font-size: 8.5pt;
      break-before: avoid;
    }
    .journal {
      font-size: 9pt;
    }
    .plot {
      width: auto;
      max-height: 23cm;
    }
  }
`;
