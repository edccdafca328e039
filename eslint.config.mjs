// `make lint` installs ESLint under target/, so the project needs no package.json.
import { createRequire } from "node:module";

const require = createRequire(new URL("target/eslint/", import.meta.url));

export default [
  { ignores: ["target/", "web/vendor/"] },
  require("@eslint/js").configs.recommended,
  {
    languageOptions: { globals: { ...require("globals").browser, uPlot: "readonly" } },
    rules: { eqeqeq: "error", "prefer-const": "error" },
  },
];
