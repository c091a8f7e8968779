// Level and coverage: npm run bench -- regression [RUNS [SCENARIOS [PEOPLE [EPSILONS [DELTA]]]]]
import { measureErrors, regressions } from "./support/models.js";

await measureErrors(regressions);
