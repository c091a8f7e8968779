// Level and coverage: npm run bench -- survival [RUNS [SCENARIOS [PEOPLE [EPSILONS [DELTA]]]]]
import { measureErrors, survivals } from "../test/support/models.js";

await measureErrors(survivals);
