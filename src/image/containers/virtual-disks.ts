import type { Container } from "./container.js";

export const VIRTUAL_DISKS: readonly Container[] = [];
