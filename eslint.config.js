import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

/** Data moves left to right, so a folder imports only from the folders before it. */
const LAYERS = ["util", "format", "image", "scan", "volume", "rebuild", "output", "api", "cli"];

const oneWayImports = LAYERS.slice(0, -1).map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      { patterns: [...LAYERS.slice(index + 1), "testing"].map((later) => `**/${later}/*`) },
    ],
  },
}));

export default defineConfig(
  { ignores: ["dist", "demo-output"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.ts", "workers/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  oneWayImports,
);
