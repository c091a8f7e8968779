import { PURE, type MethodCase } from "../audit-case.js";

const followUp = { time: "days", event: "died", times: [50] };

export const cases: MethodCase[] = [
  ["curve", followUp, PURE],
  ["hazards", { ...followUp, group: "arm" }],
];
