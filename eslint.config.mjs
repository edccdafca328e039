// `make lint` installs ESLint under target/, so the project needs no package.json.
import { createRequire } from "node:module";

const require = createRequire(new URL("target/eslint/", import.meta.url));

export default [
  { ignores: ["target/", "web/vendor/", "examples/typescript/dist/", "examples/typescript/schema.d.ts"] },
  require("@eslint/js").configs.recommended,
  ...require("typescript-eslint").configs.strict.map((config) => ({ ...config, files: ["**/*.ts"] })),
  {
    languageOptions: { globals: { ...require("globals").browser, preact: "readonly", preactHooks: "readonly", uPlot: "readonly" } },
    rules: { eqeqeq: "error", "prefer-const": "error" },
  },
];
