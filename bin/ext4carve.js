#!/usr/bin/env node
// An old Node has to get as far as the message, so there is no static import, top-level await or newer syntax here.
const [major, minor] = process.versions.node.split(".").map(Number);

if (major < 20 || (major === 20 && minor < 19)) {
  console.error(
    `ext4carve: needs Node 20.19 or later, and this is Node ${process.versions.node}. Get a newer one from https://nodejs.org/en/download`,
  );
  process.exitCode = 1;
} else if (process.argv[2] !== "--check-node") {
  // A run that ends with no status of its own has failed.
  process.exitCode = 1;
  import("../dist/bundle/cli/main.js")
    .then(({ main }) => main(process.argv.slice(2)))
    .then((status) => (process.exitCode = status));
}
