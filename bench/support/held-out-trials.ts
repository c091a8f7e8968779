// Real cohorts that come with R's packages. The engine's constants were chosen on other data.
import { cox, regression } from "./model-trials.js";
import { survivalData } from "./r-data.js";
import type { Trial } from "./resampling.js";

function trialOf(frame: string, levels: Record<string, string[]>, analysis, people = 5000) {
  return (): Trial => ({
    cohort: { rows: survivalData(frame), levels },
    people,
    analyses: [analysis],
  });
}

const CHAINS = 'flchain[c("futime", "death", "age", "sex", "kappa", "creatinine")]';
const SEX = { sex: ["F", "M"] };
const LIVER = 'with(nafld1, data.frame(futime, status, age, bmi, sex = ifelse(male, "M", "F")))';
const BREAST = `with(rotterdam, data.frame(dtime, death, recur, age, nodes, pgr,
  hormone = ifelse(hormon, "yes", "no"), size = c("small", "middle", "large")[size]))`;
const TUMOUR = { hormone: ["no", "yes"], size: ["small", "middle", "large"] };
const WILMS = `with(nwtco, data.frame(edrel, rel, age, stage = paste0("s", stage),
  histology = c("good", "poor")[histol]))`;
const STAGES = { histology: ["good", "poor"], stage: ["s1", "s2", "s3", "s4"] };

export const heldOut: Record<string, () => Trial> = {
  "flchain, Cox": trialOf(CHAINS, SEX, cox("futime", "death", "sex", ["age", "log(kappa)"])),
  "flchain, Cox on skewed markers": trialOf(
    CHAINS,
    SEX,
    cox("futime", "death", "sex", ["age", "kappa", "creatinine"]),
  ),
  "flchain, logistic": trialOf(CHAINS, SEX, regression("death ~ sex + age + kappa")),
  "flchain, linear": trialOf(CHAINS, SEX, regression("creatinine ~ sex + age", "gaussian")),
  "flchain, gamma": trialOf(CHAINS, SEX, regression("kappa ~ sex + age", "gamma")),
  "nafld1, Cox": trialOf(LIVER, SEX, cox("futime", "status", "sex", ["age", "bmi"])),
  "nafld1, linear": trialOf(LIVER, SEX, regression("bmi ~ sex + age", "gaussian")),
  "rotterdam, Cox": trialOf(
    BREAST,
    TUMOUR,
    cox("dtime", "death", "hormone", ["age", "size", "nodes"]),
    3000,
  ),
  "rotterdam, logistic": trialOf(
    BREAST,
    TUMOUR,
    regression("recur ~ hormone + age + nodes + pgr"),
    3000,
  ),
  "rotterdam, Poisson": trialOf(BREAST, TUMOUR, regression("nodes ~ size + age", "poisson"), 3000),
  "nwtco, Cox": trialOf(WILMS, STAGES, cox("edrel", "rel", "histology", ["stage", "age"]), 4000),
  "nwtco, logistic": trialOf(WILMS, STAGES, regression("rel ~ histology + stage + age"), 4000),
};
