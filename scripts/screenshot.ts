// Makes the README's picture of the console, from the demo's generated sites.
// Run `npm run build`, then `npx tsx scripts/screenshot.ts`.
import { fileURLToPath } from "node:url";
import { launchBrowser, openPage } from "../test/support/browser.js";
import { startFederation } from "../test/support/federation.js";

const STUDY = {
  dataset: "trial",
  name: "Does early discharge change survival?",
  method: "survival",
  time: "days",
  event: "died",
  group: "arm",
  times: [365],
  privacy: { epsilon: 1 },
};

const federation = await startFederation();
const browser = await launchBrowser();
try {
  const { id } = await federation.client.submit(STUDY);
  const page = await openPage(browser, {
    viewport: { width: 1200, height: 952 },
    deviceScaleFactor: 1.5,
  });
  await page.goto(`${federation.url}/#token=${federation.token}`);
  await page.locator(`a[href$="${id}"]`).click();
  await page.getByRole("button", { name: "Check signatures" }).click();
  await page.getByText("Every signature holds").waitFor();
  await page.mouse.move(0, 0);
  await page.screenshot({
    path: fileURLToPath(new URL("../docs/images/console.png", import.meta.url)),
  });
} finally {
  await browser.close();
  await federation.close();
}
