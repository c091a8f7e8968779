// Runs the commands of the tutorial and the other worked papers as printed, and holds them against R.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { median } from "../../services/numerics/median.js";
import { publicRandom } from "../../services/numerics/random.js";
import { MAIN } from "../support/command.js";
import { inR, rowsOf } from "../support/reference.js";
import { scratchFolder } from "../support/scratch.js";
import { sharedData } from "../support/shared-data.js";
import { strokeTrial } from "../support/tables.js";
import { STRAY } from "../support/tolerance.js";

const docs = new URL("../../docs/", import.meta.url);
const pages = ["tutorial.md", "examples/README.md"]
  .map((name) => readFileSync(new URL(name, docs), "utf8"))
  .join("\n");
const commands = [...pages.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);
/** The command, with its noise seeded. */
const VEILSUM = `veilsum() {
  case $1 in simulate) set -- "$@" --seed 1;; esac
  "$NODE" "$MAIN" "$@"
}`;

const SITES = { ITAL: "italy", NETH: "netherlands", POLA: "poland", SWIT: "switzerland", UK: "uk" };

/** Made-up patients of the same kind, where the real ones are absent. */
function generatedTrial() {
  const random = publicRandom("trial");
  const pick = (...choices) => choices[random.integer(choices.length)];
  return Array.from({ length: 19_435 }, () => {
    const [AGE, RCONSC] = [45 + random.integer(50), pick("F", "F", "F", "F", "F", "D", "D", "U")];
    const isPoor = random.uniform() < AGE / 140 + (RCONSC === "F" ? 0 : 0.25);
    const died = isPoor && random.uniform() < 0.35;
    return {
      ...{ COUNTRY: pick(...Object.keys(SITES), "SWED"), RXASP: pick("N", "Y"), AGE, RCONSC },
      ...{ SEX: pick("F", "M"), RSBP: 110 + random.integer(100), RDELAY: random.integer(49) },
      RATRIAL: random.uniform() < 0.05 ? "" : pick("N", "N", "N", "Y"),
      STYPE: pick("PACS", "TACS", "LACS", "POCS"),
      ...{ OCCODE: died ? 1 : isPoor ? 2 : pick(3, 4), DIED: Number(died) },
      TD: died ? Math.floor(180 * random.uniform() ** 2) : 181 + random.integer(60),
    };
  });
}

const isReal = existsSync(sharedData("ist"));
const rows = (isReal ? rowsOf(strokeTrial()) : generatedTrial()).map((row) => ({
  ...row,
  centre: SITES[row.COUNTRY] ?? "other",
}));

const DERIVED = `d <- transform(d, poor_outcome = ifelse(OCCODE %in% 1:4, OCCODE <= 2, NA),
  not_alert = RCONSC != "F", total_anterior = STYPE == "TACS", lacunar = STYPE == "LACS",
  low_pressure = RSBP < 140); e <- subset(d, AGE >= 50 & RCONSC != "U" & !is.na(TD))`;
const RISK = "DIED ~ AGE + SEX + not_alert + total_anterior + lacunar";
const SPLINE = "ns(RSBP, knots = c(140, 170), Boundary.knots = c(110, 220))";

/** For each paper, R's answers to some of its analyses. A row is named `term`, or `term@group@time`. */
const PAPERS = {
  trial: {
    "Baseline characteristics": `named(own(lm(AGE ~ 0 + RXASP, d)), paste0("mean of AGE@", c("N", "Y")))`,
    "Dead or dependent at six months": `k <- subset(d, !is.na(poor_outcome))
      fit <- glm(poor_outcome ~ RXASP + AGE + SEX + RSBP + not_alert, binomial, k)
      rbind(own(fit), standardised(fit, "RXASP", k))`,
    Subgroups: `named(own(glm(poor_outcome ~ SEX / RXASP, binomial, d))[3:4, ], "RXASPY@F", "RXASPY@M")`,
    Survival: `at <- summary(survfit(Surv(TD, DIED) ~ 1, d), 180)
      rbind(own(coxph(Surv(TD, DIED) ~ RXASP, d)), "survival@@180" = c(at$surv, at$std.err))`,
  },
  pressure: {
    "Death, weighted by propensity": `arm <- low_pressure ~ AGE + SEX + not_alert + total_anterior + lacunar
      named(by_propensity(arm, DIED ~ low_pressure, gaussian, "ate", e)[2, ], "TRUE - FALSE")`,
    // So few lack a value that the complete cases give nearly the same fit.
    "Death, adjusted with imputation": `own(glm(DIED ~ low_pressure + AGE + SEX + not_alert + RATRIAL, binomial, e))`,
    "The shape of the association": `own(glm(DIED ~ ${SPLINE} + AGE + not_alert, binomial, e))`,
    "Early and late deaths": `s <- survSplit(Surv(TD, DIED) ~ ., e, cut = 14, zero = -1, episode = "period")
      fit <- coxph(Surv(tstart, TD, DIED) ~ I(low_pressure & period == 1) + I(low_pressure & period == 2) + AGE + not_alert, s)
      named(own(fit), paste0("low_pressureTRUE: ", c("0 to 14", "after 14")), "AGE", "not_alertTRUE")`,
  },
  countries: {
    "Case mix": `named(robust(lm(AGE ~ 0 + centre, d)), paste0("mean of AGE@", sort(unique(d$centre))))`,
    "Crude mortality": `named(robust(lm(DIED ~ 0 + centre, d)), paste0("DIED@", sort(unique(d$centre))))`,
    "Risk model": `own(glm(${RISK}, binomial, d, subset = RXASP == "N"))`,
    "Validation of the risk model": `k <- subset(d, RXASP == "Y")
      k$score <- predict(glm(${RISK}, binomial, d, subset = RXASP == "N"), k)
      area <- concordance(DIED ~ score, k); named(c(area$concordance, sqrt(area$var)), "auc")`,
    "Observed over expected deaths": `fit <- glm(${RISK}, binomial, d); by <- function(x) tapply(x, d$centre, sum)
      named(cbind(by(d$DIED), sqrt(by(fit$weights))) / c(by(fitted(fit))), paste0("observed/expected@", names(by(d$DIED))))`,
    "Variation between countries": `own(glm(DIED ~ AGE + not_alert + centre, binomial, d))[2:3, ]`,
  },
};

describe(`the worked papers, on ${isReal ? "the stroke trial" : "generated files"}`, () => {
  const [folder, remove] = scratchFolder();
  afterAll(remove);
  let answers;

  beforeAll(() => {
    cpSync(new URL("examples", docs), folder, { recursive: true });
    const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join());
    writeFileSync(join(folder, "IST_corrected.csv"), `${lines.join("\n")}\n`);
    const env = { ...process.env, NODE: process.execPath, MAIN };
    execFileSync("sh", ["-ec", [VEILSUM, ...commands].join("\n")], {
      cwd: folder,
      env,
      stdio: "pipe",
    });
    const fits = Object.values(PAPERS).flatMap(Object.entries);
    answers = inR(
      rows,
      Object.fromEntries(fits.map(([name, fit]) => [name, `${DERIVED}\n${fit}`])),
      {
        RXASP: ["N", "Y"],
        SEX: ["F", "M"],
      },
    );
  }, 600_000);

  const read = (name) => readFileSync(join(folder, name), "utf8");

  describe.each(Object.entries(PAPERS))("the %s", (paper, fits) => {
    const result = () => JSON.parse(read(`${paper}.json`));

    it("keeps within its budget, withholds nothing, and ends with a report of every analysis", () => {
      const { analyses, sites, privacy } = result();
      expect(sites).toHaveLength(6);
      expect(privacy.epsilon).toBeLessThanOrEqual(3);
      const report = read(`${paper}.html`);
      for (const { name, method, estimates, warnings } of analyses) {
        expect(report).toContain(`>${name}</h2>`);
        const empty = estimates.filter((row) => (row.estimate ?? row.pValue) === undefined);
        // The syndrome OTH is too rare to have a standardised difference.
        expect(
          empty.filter(({ level }) => level !== "OTH"),
          method,
        ).toEqual([]);
        expect(warnings.filter((text) => !/not proportional|may be empty/.test(text))).toEqual([]);
      }
      expect(report.match(/<figure/g).length).toBeGreaterThanOrEqual(analyses.length);
    });

    it("agrees with R, in intervals that are not much wider", () => {
      const widenings = Object.keys(fits).flatMap((name) => {
        const { estimates } = result().analyses.find((one) => one.name === name);
        return Object.entries(answers[name]).map(([key, [pooled, error]]) => {
          const [term, group = "", time = ""] = key.split("@");
          const { estimate, stdError } = estimates.find(
            (row) =>
              row.term === term && (row.group ?? "") === group && `${row.time ?? ""}` === time,
          );
          // The people are R's own, so only noise sets the two apart.
          const noise = Math.sqrt(Math.max(stdError ** 2 - error ** 2, (stdError / 2) ** 2));
          expect(Math.abs(estimate - pooled), `${name}: ${key}`).toBeLessThan(STRAY * noise);
          return stdError / error;
        });
      });
      expect(Math.max(...widenings)).toBeLessThan(2);
      expect(median(widenings)).toBeLessThan(1.3);
    });
  });

  it.runIf(isReal)("quote R's answers", () => {
    const interval = ([estimate, error], shown) =>
      `${shown(estimate)} (${shown(estimate - 1.96 * error)} to ${shown(estimate + 1.96 * error)})`;
    const percent = (share) => (100 * share).toFixed(1);
    const ratio = (site) =>
      answers["Observed over expected deaths"][`observed/expected@${site}`][0];
    for (const quoted of [
      interval(answers["Dead or dependent at six months"].RXASPY, (log) =>
        Math.exp(log).toFixed(3),
      ),
      `${percent(answers.Survival["survival@@180"][0])}%`,
      interval(answers["Death, weighted by propensity"]["TRUE - FALSE"], percent),
      `${ratio("switzerland").toFixed(2)} in Switzerland to ${ratio("poland").toFixed(2)} in Poland`,
    ]) {
      expect.soft(pages.replaceAll("\n", " ").includes(quoted), quoted).toBe(true);
    }
  });
});
