// Section 4.1 of Dwork, Su and Zhang, "Differentially private false discovery rate control".
// Usage: npm run bench -- papers/private-bhq [RUNS]
import { adjust } from "../../services/methods/discoveries/adjust.js";
import { privateBhq, privateBonferroni } from "../../services/methods/discoveries/library.js";
import { publicRandom } from "../../services/numerics/random.js";
import { seededEntropy } from "../../services/privacy/seeded.js";
import { Tally } from "../../test/support/features.js";
import { drawPValues, indicesOf, PAPER, sparse } from "../../test/support/p-values.js";
import { startTable } from "../support/table.js";

const RUNS = Number(process.argv[2] ?? 100);
const TESTS = 100_000;
const SETTINGS = [
  { name: "defaults", paper: "near BHq; Bonferroni least" },
  { name: "ε = 0.05", epsilon: 0.05, paper: "falls behind BHq as ε shrinks" },
  { name: "η = 0.003", sensitivity: 3e-3, paper: "falls behind BHq as η grows" },
  { name: "μ = 3", strength: 3, paper: "near BHq" },
  { name: "μ = 5", strength: 5, paper: "near BHq" },
  { name: "200 effects", signals: 200, paper: "capped by the 100 picks" },
];

const row = startTable(`PrivateBHq: FDR / power over ${RUNS} runs, target 0.1`, [
  "Setting",
  "BHq, not private",
  "PrivateBHq",
  "Private Bonferroni",
  "The paper on PrivateBHq's power",
]);
for (const setting of SETTINGS) {
  const { name, epsilon = 0.5, sensitivity = 1e-4, strength = 4, signals = 100 } = setting;
  const truth = sparse(TESTS, signals);
  const random = publicRandom(name);
  const privacy = { ...PAPER.privacy, epsilon };
  const options = { ...PAPER, sensitivity, privacy, entropy: seededEntropy(name) };
  const tallies = [new Tally(), new Tally(), new Tally()];
  for (let run = 0; run < RUNS; run++) {
    const pValues = drawPValues(truth, strength, random);
    const found = [
      plainBhq(pValues),
      indicesOf(privateBhq(pValues, options)),
      indicesOf(privateBonferroni(pValues, options)),
    ];
    tallies.forEach((tally, at) => tally.add(found[at]!, truth.isSignal, signals));
  }
  row(name, ...tallies.map(String), setting.paper);
}

function plainBhq(pValues: Float64Array): number[] {
  const small = [...pValues.keys()].filter((index) => pValues[index]! <= PAPER.fdr);
  const adjusted = adjust(
    Float64Array.from(small, (index) => pValues[index]!),
    TESTS,
    "bh",
  );
  return small.filter((_, at) => adjusted[at]! <= PAPER.fdr);
}
