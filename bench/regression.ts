// Level and coverage: npm run bench -- regression [RUNS [SCENARIOS [PEOPLE [EPSILONS [DELTA]]]]]
import { measureErrors, regressions } from "../test/support/models.js";

await measureErrors(regressions);
