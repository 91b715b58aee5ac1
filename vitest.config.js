import { defineConfig } from "vitest/config";

// Timeouts only catch hangs: speed is the benchmarks' business.
const shared = { testTimeout: 180_000, hookTimeout: 180_000, setupFiles: ["test/support/seed.ts"] };

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      { test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      { test: { ...shared, name: "interop", include: ["test/interop/**/*.test.ts"] } },
    ],
  },
});
