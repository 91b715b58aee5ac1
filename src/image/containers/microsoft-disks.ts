import type { Container } from "./container.js";
import { VHD } from "./vhd.js";
import { VHDX } from "./vhdx.js";

export const MICROSOFT_DISKS: readonly Container[] = [VHDX, VHD];
