// Boots Debian's stock kernel in QEMU, with no network, over a read-only view of the host's files.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { run } from "./disk.js";

const KERNEL_ROOT = process.env.CORPUS_KERNEL_ROOT ?? "/";
const BASE_MODULES = ["virtio_pci", "virtio_blk", "9pnet_virtio", "9p"];
const SHARE = "-t 9p -o trans=virtio,version=9p2000.L,msize=512000";

/** The newest kernel that has all these modules, and the path of each module it has, by name. */
function findKernel(modules) {
  const folder = join(KERNEL_ROOT, "lib/modules");
  const versions = (existsSync(folder) ? readdirSync(folder) : []).sort(
    new Intl.Collator("en", { numeric: true }).compare,
  );
  for (const version of versions.reverse()) {
    const tree = join(folder, version, "kernel");
    const files = existsSync(tree) ? readdirSync(tree, { recursive: true }) : [];
    const objects = files.filter((file) => file.endsWith(".ko"));
    const paths = new Map(objects.map((file) => [basename(file, ".ko"), join(tree, file)]));
    if (modules.every((name) => paths.has(name)))
      return { kernel: join(KERNEL_ROOT, `boot/vmlinuz-${version}`), paths };
  }
  throw new Error(
    `No kernel in ${folder} has ${modules.join(", ")}. Set CORPUS_KERNEL_ROOT to an unpacked linux-image-6.1.`,
  );
}

/** The modules' files, each after those it needs. An unpacked package has no modules.dep to ask. */
function loadOrder(modules, paths) {
  const withNeeds = (name) => {
    const path = paths.get(name);
    const [, needs] = readFileSync(path, "latin1").match(/\0depends=([^\0]*)/);
    return [...needs.split(",").filter(Boolean).flatMap(withNeeds), path];
  };
  return [...new Set(modules.flatMap(withNeeds))];
}

function writeInitramfs(folder, modules, command) {
  const root = join(folder, "initramfs");
  mkdirSync(join(root, "host"), { recursive: true });
  for (const file of ["/bin/busybox", ...modules]) copyFileSync(file, join(root, basename(file)));
  const init = [
    "#!/busybox sh",
    "export PATH=/usr/sbin:/usr/bin:/sbin:/bin",
    ...modules.map((file) => `/busybox insmod /${basename(file)}`),
    `/busybox mount ${SHARE},ro,cache=loose host /host`,
    `/busybox mount ${SHARE} scratch '/host${folder}'`,
    "/busybox mount -t proc proc /host/proc",
    "/busybox mount -t devtmpfs dev /host/dev",
    `/busybox chroot /host ${command.map((word) => `'${word}'`).join(" ")}`,
    // -n leaves out the sync, so a volume that is still mounted sees a power cut.
    "/busybox reboot -nf",
  ];
  writeFileSync(join(root, "init"), `${init.join("\n")}\n`, { mode: 0o755 });
  const archive = join(folder, "initramfs.cpio");
  run("busybox", ["cpio", "-o", "-H", "newc", "-F", archive], { cwd: root, input: readdirSync(root).join("\n") });
  return archive;
}

/** Runs a command in the guest and returns the console's output. Only `drives` and `folder` are writable there. */
export function boot(folder, command, { modules, drives = [], timeout = 900_000 }) {
  const { kernel, paths } = findKernel(modules);
  const options = [
    ["-nodefaults", "-no-reboot", "-m", "1024", "-nic", "none", "-display", "none", "-serial", "stdio"],
    ["-kernel", kernel, "-initrd", writeInitramfs(folder, loadOrder([...BASE_MODULES, ...modules], paths), command)],
    ["-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests"],
    drives.flatMap((image) => ["-drive", `file=${image},format=raw,if=virtio,cache=unsafe`]),
    ["-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"],
    ["-virtfs", `local,path=${folder},mount_tag=scratch,security_model=none`],
  ];
  return run("qemu-system-x86_64", options.flat(), { timeout });
}
