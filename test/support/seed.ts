// Every property test takes the same cases on every run, unless SEED says otherwise.
import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });
