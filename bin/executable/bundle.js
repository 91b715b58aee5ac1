// Joins the command, and the script of its threads, into one CommonJS file each.
import { join } from "node:path";
import { build } from "rolldown";

const ROOT = join(import.meta.dirname, "../..");

/** Piscina starts its threads from files. Each of these changes one line of it, so that it starts them from text. */
const PATCHES = [
  {
    file: /piscina.dist.worker_pool.index\.js$/,
    from: "Worker(filename, workerOpts)",
    to: 'Worker(require("node:sea").getAsset("#thread", "utf8"), { ...workerOpts, eval: true })',
  },
  {
    file: /piscina.dist.worker\.js$/,
    from: "require(s)",
    to: `require(${JSON.stringify(join(ROOT, "dist/workers/tasks.js"))})`,
  },
];

const singleFile = {
  name: "single-file",
  resolveId: (source) => (source.endsWith("/packaging.js") ? join(import.meta.dirname, "packaging.js") : null),
  transform(code, id) {
    const patch = PATCHES.find(({ file }) => file.test(id));
    if (patch && !code.includes(patch.from)) throw new Error(`${id} no longer has "${patch.from}"`);
    return patch ? code.replace(patch.from, () => patch.to) : null;
  },
};

/** Returns the paths of the modules that went in. */
async function bundle(input, file) {
  const { output } = await build({
    input,
    platform: "node",
    // Piscina asks for this native package only to change a thread's priority.
    external: ["@napi-rs/nice", /^node:/],
    plugins: [singleFile],
    // yargs has a use of it, for a feature that is not used here.
    checks: { emptyImportMeta: false },
    output: { file, format: "cjs", codeSplitting: false, comments: false },
  });
  return output[0].moduleIds;
}

/** Writes main.cjs and thread.cjs into a folder, and returns the folders of the packages that they hold. */
export async function bundleInto(folder) {
  const modules = [
    ...(await bundle(join(import.meta.dirname, "main.js"), join(folder, "main.cjs"))),
    ...(await bundle(join(ROOT, "node_modules/piscina/dist/worker.js"), join(folder, "thread.cjs"))),
  ];
  return [
    ...new Set(modules.flatMap((path) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0] ?? [])),
  ].sort();
}
