// Boots Debian's stock kernel in QEMU, with no network, over a read-only view of the host's files.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { run } from "../lib/disk.js";

const KERNEL_ROOT = process.env.CORPUS_KERNEL_ROOT ?? "/";
const MODULES = ["virtio_pci", "virtio_blk", "9pnet_virtio", "9p", "reiserfs"];
const SHARE = "-t 9p -o trans=virtio,version=9p2000.L,msize=512000";

/** The newest kernel that has the ReiserFS module. */
function findKernel() {
  const folder = join(KERNEL_ROOT, "lib/modules");
  const version = (existsSync(folder) ? readdirSync(folder) : [])
    .sort(new Intl.Collator("en", { numeric: true }).compare)
    .findLast((name) => existsSync(join(folder, name, "kernel/fs/reiserfs/reiserfs.ko")));
  if (version === undefined) {
    throw new Error(`No kernel in ${folder} has reiserfs.ko. Set CORPUS_KERNEL_ROOT to an unpacked linux-image-6.1.`);
  }
  return { kernel: join(KERNEL_ROOT, `boot/vmlinuz-${version}`), modules: join(folder, version, "kernel") };
}

/** The modules' files, each after those it needs. An unpacked package has no modules.dep to ask. */
function loadOrder(folder) {
  const files = readdirSync(folder, { recursive: true });
  const paths = new Map(files.map((file) => [basename(file), join(folder, file)]));
  const withNeeds = (name) => {
    const path = paths.get(`${name}.ko`);
    const [, needs] = readFileSync(path, "latin1").match(/\0depends=([^\0]*)/);
    return [...needs.split(",").filter(Boolean).flatMap(withNeeds), path];
  };
  return [...new Set(MODULES.flatMap(withNeeds))];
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

/** Runs a command in the guest and returns the console's output. Only `image` and `folder` are writable there. */
export function boot(image, folder, command) {
  const { kernel, modules } = findKernel();
  const options = [
    ["-nodefaults", "-no-reboot", "-m", "1024", "-nic", "none", "-display", "none", "-serial", "stdio"],
    ["-kernel", kernel, "-initrd", writeInitramfs(folder, loadOrder(modules), command)],
    ["-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests"],
    ["-drive", `file=${image},format=raw,if=virtio,cache=unsafe`],
    ["-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"],
    ["-virtfs", `local,path=${folder},mount_tag=scratch,security_model=none`],
  ];
  return run("qemu-system-x86_64", options.flat(), { timeout: 900_000 });
}
