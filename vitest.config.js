import { defineConfig } from "vitest/config";

// Timeouts only catch hangs: speed is the benchmarks' business.
const limits = { testTimeout: 180_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      { test: { ...limits, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      { test: { ...limits, name: "interop", include: ["test/interop/**/*.test.ts"] } },
    ],
  },
});
