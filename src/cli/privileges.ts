/** Whether sudo would give this process more rights than it has. */
export function lacksRoot(): boolean {
  return (process.geteuid?.() ?? 0) !== 0;
}

/** What to add to an error's message, if sudo would get past the error. */
export function sudoHint(message: string): string {
  const isRefusal = /: (permission denied|operation not permitted)/.test(message);
  return isRefusal && lacksRoot() ? ". Run the same command with sudo in front" : "";
}
