import { defineConfig } from "rolldown";

// Node takes longer to load our several hundred modules one by one than to scan a gigabyte, and each thread loads its
// own. So the command and the threads start from a few joined files. The library stays as the compiler wrote it.
export default defineConfig(
  Object.entries({ cli: "dist/src/cli/main.js", workers: "dist/workers/tasks.js" }).map(([name, input]) => ({
    input,
    platform: "node",
    // Dependencies stay the packages that npm installed.
    external: /^[^./]/,
    output: { dir: `dist/bundle/${name}`, cleanDir: true, chunkFileNames: "[name].js", comments: false },
  })),
);
