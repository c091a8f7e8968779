import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LocalFederation } from "../../cli/demo/local-federation.js";
import { publicRandom } from "../../services/numerics/random.js";
import { SigningKey } from "../../services/protocol/identity/keys.js";
import { veilsum } from "../support/command.js";
import { frequencies, unrelated, writePlinkFiles } from "../support/genotypes.js";
import { scratchFolder } from "../support/scratch.js";

export const MARKUP = "<img src=x onerror=alert(1)>";
export const FORMULA = "=HYPERLINK(A1)";

const SITES = ["east", "north", "south"];
const GENES = Array.from({ length: 8 }, (_, at) => `g${at + 1}`);
const VARIANTS = 200;

export const PINNED = SigningKey.generate();
const ANALYSTS = {
  newcomer: { approval: "manual" },
  signer: { key: PINNED.publicKey },
  student: { methods: ["count", "mean"], perStudy: { epsilon: 2 } },
};

const intake = {
  person: "id",
  cohort: "year",
  columns: { id: { type: "category" }, year: { type: "category", levels: [2023, 2024] } },
};

const trial = {
  description: `A generated trial ${MARKUP}`,
  columns: {
    arm: {
      type: "category",
      levels: ["usual", "early"],
      description: "Usual care, or early discharge",
    },
    age: { type: "number", range: [18, 100], unit: "years" },
    cost: { type: "number", unit: "euros" },
    days: { type: "number", range: [0, 365] },
    died: { type: "number", levels: ["0", "1"], range: [0, 1] },
    [MARKUP]: { type: "category", levels: [MARKUP, FORMULA] },
    ...Object.fromEntries(GENES.map((name) => [name, { type: "number" }])),
  },
};

function writeTrial(file, seed) {
  const random = publicRandom(seed);
  const rows = Array.from({ length: 800 }, (_, at) => {
    const isEarly = at % 2;
    const lifetime = -(isEarly ? 900 : 500) * Math.log(random.uniform());
    return [
      ...[isEarly ? "early" : "usual", Math.round(60 + 10 * random.normal())],
      3000 - 400 * isEarly + 800 * random.normal(),
      ...[Math.min(365, Math.ceil(lifetime)), +(lifetime < 365), at % 3 ? MARKUP : FORMULA],
      ...GENES.map((_, gene) =>
        (random.normal() + (gene < 4 ? isEarly * (gene - 1.5) * 0.5 : 0)).toFixed(2),
      ),
    ];
  });
  writeFileSync(file, [Object.keys(trial.columns), ...rows].join("\n"));
}

/** Three real sites with a trial and genotypes. The steward of north approves the analyst "newcomer" by hand. */
export async function startConsoleFederation() {
  const [scratch, removeScratch] = scratchFolder();
  const shares = frequencies(VARIANTS, "panel");
  const caseShares = shares.map((share, at) => share + (at % 70 === 35 ? 0.25 : 0));
  const configs = SITES.map((site) => {
    const stem = join(scratch, site);
    writeTrial(`${stem}.csv`, site);
    writePlinkFiles(stem, unrelated(400, site, { shares, caseShares }));
    writeFileSync(`${stem}-intake.csv`, "id,year\na,2023\nb,2024\n");
    const datasets = {
      trial: { dictionary: trial, version: "1", source: { file: `${stem}.csv` } },
      variants: {
        dictionary: { columns: { phenotype: { type: "number" } } },
        source: { genotypes: `${stem}.bed` },
      },
      yearly: { dictionary: intake, source: { file: `${stem}-intake.csv` } },
    };
    const analysts = site === "north" ? ANALYSTS : {};
    return [
      site,
      { policy: { budget: { rho: 200 }, approval: "automatic", bySite: true }, analysts, datasets },
    ];
  });
  const federation = await LocalFederation.create({
    sites: Object.fromEntries(configs),
    pages: true,
  });
  const close = () => federation.stop().finally(removeScratch);
  await federation.start().catch((error) => close().then(() => Promise.reject(error)));

  async function admin(method, path, body?) {
    const headers = {
      authorization: `Bearer ${federation.token}`,
      ...(body && { "content-type": "application/json" }),
    };
    return (
      await fetch(federation.url + path, { method, headers, body: JSON.stringify(body) })
    ).json();
  }
  const reject = (site, id, reason) =>
    veilsum(["site", "reject", id, "--reason", reason, "--dir", federation.siteDir(site)]);
  return Object.assign(federation, { close, admin, reject, panel: join(scratch, "east.bim") });
}
