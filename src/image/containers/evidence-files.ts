import type { Container } from "./container.js";

export const EVIDENCE_FILES: readonly Container[] = [];
