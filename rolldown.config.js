import { readFileSync } from "node:fs";
import { defineConfig } from "rolldown";

// Node takes longer to load our several hundred modules one by one than to scan a gigabyte, and each thread loads its
// own. So the command and the threads start from a few joined files. The library stays as the compiler wrote it.
const programs = [
  { name: "cli", input: "dist/src/cli/main.js", format: "esm", files: "[name].js" },
  // Piscina would require an ES module, and Node aborts if a thread is stopped in the middle of that.
  { name: "workers", input: "dist/workers/tasks.js", format: "cjs", files: "[name].cjs" },
].map(({ name, input, format, files }) => ({
  input,
  platform: "node",
  // Dependencies stay the packages that npm installed.
  external: /^[^./]/,
  output: {
    dir: `dist/bundle/${name}`,
    cleanDir: true,
    format,
    entryFileNames: files,
    chunkFileNames: files,
    comments: false,
  },
}));

const textOf = (path) => readFileSync(path, "utf8");

// Each page is one script and one style sheet.
const pages = ["browse", "report"].map((name) => ({
  input: `src/page/${name}/main.tsx`,
  tsconfig: "src/page/tsconfig.json",
  output: {
    file: `dist/page/${name}.js`,
    format: "iife",
    minify: true,
    postBanner: `/* Includes Preact.\n${textOf("node_modules/preact/LICENSE")}*/`,
  },
  plugins: [
    {
      name: "style-sheet",
      generateBundle() {
        const parts = ["base", "explorer/explorer", `${name}/${name}`].map((part) => textOf(`src/page/${part}.css`));
        this.emitFile({ type: "asset", fileName: `${name}.css`, source: parts.join("\n") });
      },
    },
  ],
}));

export default defineConfig([...programs, ...pages]);
