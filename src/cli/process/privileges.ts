/** Whether sudo would give this process more rights than it has. */
export function lacksRoot(): boolean {
  return (process.geteuid?.() ?? 0) !== 0;
}

/** What to add to an error's message, if more rights would get past the error. */
export function privilegeHint(message: string): string {
  if (!/: (permission denied|operation not permitted)/.test(message)) return "";
  if (process.platform === "win32")
    return ". Run the same command in a terminal that was opened with Run as administrator";
  return lacksRoot() ? ". Run the same command with sudo in front" : "";
}
