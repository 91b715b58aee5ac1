import type { Container } from "./container.js";

export const MICROSOFT_DISKS: readonly Container[] = [];
