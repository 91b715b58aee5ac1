/** The result of an action that may well fail, such as reading a file that can be absent or forbidden. */
export function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
