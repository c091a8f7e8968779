import { BOUNDED, DISTRIBUTED, PURE, type MethodCase } from "../audit-case.js";

export const cases: MethodCase[] = [
  ["", { column: "y" }, PURE],
  ["bounds", { ...BOUNDED, perPerson: "sum" }],
  ...["max", "first", "last"].map((perPerson): MethodCase => [
    perPerson,
    { ...BOUNDED, perPerson },
    DISTRIBUTED,
  ]),
  ["contamination", { ...BOUNDED, contamination: 0.05 }, PURE],
];
