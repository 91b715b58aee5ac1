import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import ts from "typescript";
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

function sourceOf(importer, path) {
  const source = resolve(dirname(importer), path).replace(/\.js$/, ".ts");
  return existsSync(source) ? source : `${source}x`;
}

const imports = new Map();

function importsOf(file) {
  if (!imports.has(file)) {
    const found = existsSync(file) ? ts.preProcessFile(readFileSync(file, "utf8")).importedFiles : [];
    imports.set(
      file,
      found.flatMap(({ fileName }) => (fileName.startsWith(".") ? sourceOf(file, fileName) : [])),
    );
  }
  return imports.get(file);
}

/** The shortest chain of imports from one file to another, or undefined. */
function chainBetween(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return chains.get(to);
}

/** Refuses import circles. The usual plugins overlook those made of types, which tie a reader up just as well. */
const noImportCircle = {
  create: (context) => ({
    "ImportDeclaration, ExportNamedDeclaration[source]"(node) {
      const { value } = node.source;
      const chain = value.startsWith(".") && chainBetween(sourceOf(context.filename, value), context.filename);
      if (chain)
        context.report({ node, message: `Import circle: ${chain.map((file) => relative(".", file)).join(" > ")}` });
    },
  }),
};

export default defineConfig(
  { ignores: ["dist", "demo-output"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.{ts,tsx}", "workers/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { "no-import-circle": noImportCircle } } },
    rules: {
      "local/no-import-circle": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  oneWayImports,
);
