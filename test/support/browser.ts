import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { findProgram } from "../../scripts/programs.mjs";

const { source: AXE } = createRequire(import.meta.url)("axe-core");

export const LAPTOP = { width: 1280, height: 800 };
export const PHONE = { width: 390, height: 800 };

export function launchBrowser() {
  return chromium.launch({
    executablePath: findProgram("chromium", "chromium-browser", "google-chrome"),
    // Each window would otherwise render an address bar that nobody sees, for a second of CPU.
    args: ["--kiosk", "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup"],
  });
}

/**
 * A page with no cookies or storage. `page.faults` collects its uncaught errors, whatever its
 * content security policy blocked, and any dialog, which only injected script would open.
 */
export async function openPage(browser, options = {}) {
  const page = await browser.newPage({ viewport: LAPTOP, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()),
  );
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  return Object.assign(page, { faults });
}

/** What axe finds that is serious or critical, as "rule: element". */
export async function seriousViolations(page): Promise<string[]> {
  await page.evaluate(`window.axe ? 0 : (() => { ${AXE} })()`);
  const { violations } = await page.evaluate(
    "axe.run({ resultTypes: ['violations'], preload: false })",
  );
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`));
}

/** By how many pixels the page is wider than its window. */
export function overflowOf(page): Promise<number> {
  return page.evaluate(
    "document.documentElement.scrollWidth - document.documentElement.clientWidth",
  );
}
