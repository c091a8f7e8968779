import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

const folder = (name, message) => ({ regex: `(^|/)${name}/`, message });

const noCli = folder("cli", "Only the command line imports the command line.");
const noCoordinator = folder("coordinator", "The two ends never import each other.");
const noAgent = folder("site-agent", "The two ends never import each other.");
const noSeeds = {
  regex: "/(seeded|simulation/.*)\\.js$",
  message: "Only tests, simulations, plans and checks may seed privacy noise.",
};
const noOutsideWorld = {
  regex:
    "^(node:(fs|net|tls|http|https|http2|dgram|child_process)|@duckdb|libsql|pg$|kysely|@grpc|@nats-io)",
  message: "Shared services open no file, database or socket outside transport/.",
};
const noRows = {
  regex: "/data/(table|select|evaluate|arrays|site-data)\\.js$",
  message: "A method never sees a row.",
};
const noOwnStatistics = {
  regex: "/statistics/define\\.js$",
  message: "Statistics and pooled queries are a closed set, defined in statistics/.",
};
const noMethods = folder("methods", "A statistic never sees a method.");
const shared = [noCli, noCoordinator, noAgent];

const forbid = (files, patterns) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

export default typescript.config(
  { ignores: ["dist", "services/protocol/wire/gen", "bench/.venv", "bench/out"] },
  js.configs.recommended,
  typescript.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      // Numeric loops index typed arrays within bounds that the compiler cannot see.
      "@typescript-eslint/no-non-null-assertion": "off",
      "@typescript-eslint/consistent-type-imports": "error",
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
    },
  },
  {
    files: ["index.ts", "{services,site-agent,coordinator,cli,clients}/**/*.{ts,tsx}"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-misused-promises": "error",
      "@typescript-eslint/no-unsafe-argument": "error",
      "@typescript-eslint/no-unsafe-assignment": "error",
      "@typescript-eslint/no-unsafe-return": "error",
      "no-restricted-properties": [
        "error",
        { object: "Math", property: "random", message: "Use Entropy or the study's public seed." },
      ],
    },
  },
  forbid(["services/**"], [...shared, noOutsideWorld, noSeeds]),
  forbid(["services/{simulation,planning,audit,calibration}/**"], [...shared, noOutsideWorld]),
  forbid(["services/protocol/transport/**"], [...shared, noSeeds]),
  forbid(
    ["services/{methods,estimation}/**"],
    [...shared, noOutsideWorld, noSeeds, noRows, noOwnStatistics],
  ),
  forbid(["services/statistics/**"], [...shared, noOutsideWorld, noSeeds, noMethods]),
  forbid(
    ["test/**"],
    [folder("bench", "Benchmarks build on the tests' support, never the reverse.")],
  ),
  forbid(["site-agent/**"], [noCli, noCoordinator, noSeeds]),
  forbid(["coordinator/**"], [noCli, noAgent, { ...noSeeds, regex: "/seeded\\.js$" }]),
);
