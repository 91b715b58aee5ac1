// The start of the single executable.
import { main } from "../../dist/src/cli/main.js";

// A run that ends with no status of its own has failed.
process.exitCode = 1;
main(process.argv.slice(2)).then((status) => (process.exitCode = status));
