import { EFFECT, SMOKERS, type CalibrationCase } from "../calibration-case.js";

const survivalAtOne = (1 - SMOKERS) * Math.exp(-1) + SMOKERS * Math.exp(-Math.exp(EFFECT));

export const cases: CalibrationCase[] = [
  [
    "",
    { time: "years", event: "died", group: "arm", covariates: ["smoker"], times: [1] },
    [
      { covers: "survival", truth: survivalAtOne },
      { covers: "smoker", truth: EFFECT },
      { isNull: "log-rank" },
    ],
  ],
];
