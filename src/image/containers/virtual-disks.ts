import { ANDROID_SPARSE } from "./android-sparse.js";
import type { Container } from "./container.js";
import { QCOW2 } from "./qcow2.js";
import { UNREAD_DISKS } from "./unread.js";
import { VDI } from "./vdi.js";
import { VMDK } from "./vmdk.js";

export const VIRTUAL_DISKS: readonly Container[] = [QCOW2, VMDK, VDI, ANDROID_SPARSE, ...UNREAD_DISKS];
