import type { VNode } from "preact";
import { useEffect, useErrorBoundary, useMemo } from "preact/hooks";
import { messageOf } from "../../../services/base/errors.js";
import { AdminPage } from "./admin/page.js";
import { claimDrafts } from "./builder/kept.js";
import { BuilderPage } from "./builder/page.js";
import { useHash } from "./hooks.js";
import { BudgetsPage } from "./pages/budgets.js";
import { DatasetsPage } from "./pages/datasets.js";
import { KeyPage } from "./pages/key.js";
import { SitesPage } from "./pages/sites.js";
import { StudiesPage } from "./pages/studies.js";
import { Heading, Problem } from "./parts.js";
import { mayAsk, useSession } from "./session.js";
import { StudyPage } from "./study/page.js";
import { ReceiptPage } from "./study/receipt.js";

const SECTIONS = [
  { path: "studies", title: "Studies", Page: StudiesPage },
  { path: "new", title: "New study", Page: BuilderPage },
  { path: "sites", title: "Sites", Page: SitesPage },
  { path: "data", title: "Data", Page: DatasetsPage },
  { path: "budgets", title: "Budgets", Page: BudgetsPage },
  { path: "receipt", title: "Receipts", Page: ReceiptPage },
  { path: "admin", title: "Admin", Page: AdminPage },
];

const UNLISTED = [{ path: "key", Page: KeyPage }];

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src="console/icon.svg" alt="" width={26} height={26} />
      veilsum
    </span>
  );
}

export function Shell({ onSignOut }: { onSignOut: () => void }): VNode {
  const { me } = useSession();
  const hash = useHash();
  const [, path = "studies", id] = hash.split("/");
  const sections = SECTIONS.filter(({ path }) =>
    path === "admin" ? me.role === "admin" : path !== "new" || mayAsk(me),
  );
  const { Page = NotFound } = [...sections, ...UNLISTED].find((one) => one.path === path) ?? {};
  useMemo(() => claimDrafts(me), [me]);
  useEffect(() => void scrollTo(0, 0), [hash]);
  return (
    <>
      <header class="top">
        <Brand />
        <nav aria-label="Sections">
          {sections.map((section) => (
            <a href={`#/${section.path}`} aria-current={section.path === path ? "page" : undefined}>
              {section.title}
            </a>
          ))}
        </nav>
        <span class="who quiet">{`${me.name} · ${me.federation}`}</span>
        <button type="button" onClick={onSignOut}>
          Sign out
        </button>
      </header>
      <Main key={`${me.name} ${hash}`}>
        {path === "studies" && id ? <StudyPage id={id} /> : <Page />}
      </Main>
    </>
  );
}

function Main({ children }: { children: VNode }): VNode {
  const [fault] = useErrorBoundary() as [unknown, unknown];
  return (
    <main>
      {fault ? <Problem error={`This page could not be shown: ${messageOf(fault)}`} /> : children}
    </main>
  );
}

const NotFound = (): VNode => <Heading title="There is no such page" />;
