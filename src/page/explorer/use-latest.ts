import { useLayoutEffect, useRef, useState } from "preact/hooks";

/**
 * The last answer to a question that changes with `inputs`. One is asked at a time, and those that were overtaken
 * meanwhile are never asked, so scrolling and typing cannot queue up work. A failure leaves the last answer standing.
 */
export function useLatest<Answer>(ask: () => Promise<Answer>, inputs: readonly unknown[]): Answer | undefined {
  const [answer, setAnswer] = useState<Answer>();
  const queue = useRef<{ next?: typeof ask; isBusy: boolean }>({ isBusy: false }).current;

  async function work(): Promise<void> {
    queue.isBusy = true;
    for (let next = queue.next; next; next = queue.next) {
      queue.next = undefined;
      await next().then(setAnswer, () => undefined);
    }
    queue.isBusy = false;
  }

  useLayoutEffect(() => {
    queue.next = ask;
    if (!queue.isBusy) void work();
  }, inputs);
  return answer;
}
