// A list or a grid of any length, of which only the rows in view are fetched and drawn.

import type { ComponentChildren, RefObject, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { RowRange, Rows } from "../../output/explorer/rows.js";
import { useLatest } from "./use-latest.js";

/** Browsers clamp an element's height. A longer list scrolls faster instead. */
const TALLEST = 8_000_000;
/** Rows are fetched in multiples of this, with as many to spare on either side. */
const BATCH = 100;

interface Props<Row, Answer> {
  id: string;
  label: string;
  role: "tree" | "listbox";
  rowHeight: number;
  /** The least width of a cell, if the rows are cells of a grid. */
  cellWidth?: number;
  load: (range: RowRange) => Promise<Rows<Row> & Answer>;
  /** Another subject starts from the top. */
  subject: string;
  /** The rows are fetched again, in place, when one of these changes. */
  revisions: readonly unknown[];
  onLoad?: (answer: Answer) => void;
  keyOf: (row: Row) => string | number;
  chosen: string | number | undefined;
  onChoose: (row: Row) => void;
  onOpen: (row: Row) => void;
  /** What a key does on the chosen row, if it is not one that moves. Says whether it did anything. */
  onKey: (key: string, row: Row, index: number, moveTo: (index: number) => void) => boolean;
  attributesOf?: (row: Row) => Record<string, unknown>;
  draw: (row: Row, index: number) => ComponentChildren;
  whenEmpty?: ComponentChildren;
}

function useSize(element: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const box = element.current!;
    const observer = new ResizeObserver(() => setSize({ width: box.clientWidth, height: box.clientHeight }));
    observer.observe(box);
    return () => observer.disconnect();
  }, []);
  return size;
}

export function PagedView<Row, Answer = unknown>(props: Props<Row, Answer>): VNode {
  const { id, role, rowHeight, cellWidth, subject, keyOf, chosen } = props;
  const box = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(box);
  const [scroll, setScroll] = useState({ subject, top: 0 });
  /** The index of the chosen row, and whether that row has yet to arrive. */
  const cursor = useRef({ index: -1, isAwaited: false, total: 0 }).current;

  const columns = cellWidth ? Math.max(1, Math.floor(width / cellWidth)) : 1;
  const fullHeight = Math.ceil(cursor.total / columns) * rowHeight;
  const speed = fullHeight > TALLEST ? (fullHeight - height) / (TALLEST - height) : 1;
  const scrollTop = scroll.subject === subject ? scroll.top : 0;
  const firstLine = Math.floor((scrollTop * speed) / rowHeight);
  const [first, end] = [firstLine * columns, Math.ceil((scrollTop * speed + height) / rowHeight) * columns];
  const from = Math.max(0, Math.floor(first / BATCH) - 1) * BATCH;
  const count = (Math.ceil(end / BATCH) + 1) * BATCH - from;

  const page = useLatest(async () => {
    const answer = await props.load({ from, count });
    cursor.total = answer.total;
    props.onLoad?.(answer);
    return { ...answer, from, subject };
  }, [subject, from, count, ...props.revisions]);
  const rowAt = (index: number): Row | undefined => page?.rows[index - page.from];

  useLayoutEffect(() => {
    Object.assign(cursor, { index: -1, isAwaited: false });
    box.current!.scrollTop = 0;
    setScroll({ subject, top: 0 });
  }, [subject]);

  function choose(): void {
    const row = rowAt(cursor.index);
    cursor.isAwaited = !row;
    if (row) props.onChoose(row);
  }

  useLayoutEffect(() => {
    const found = page?.subject === subject ? page.rows.findIndex((row) => keyOf(row) === chosen) : -1;
    if (cursor.isAwaited) choose();
    else if (found >= 0) cursor.index = page!.from + found;
  }, [page, chosen]);

  function reveal(): void {
    const top = Math.floor(cursor.index / columns) * rowHeight;
    const offset = Math.min(top, Math.max(box.current!.scrollTop * speed, top + rowHeight - height));
    box.current!.scrollTop = Math.ceil(offset / speed);
  }

  // Opening the preview narrows a grid, which moves every cell.
  useLayoutEffect(() => void (cursor.index >= 0 && chosen !== undefined && reveal()), [columns, height]);

  function moveTo(index: number): void {
    cursor.index = Math.max(0, Math.min(cursor.total - 1, index));
    reveal();
    choose();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey || cursor.total === 0) return;
    const screen = Math.max(1, Math.floor(height / rowHeight) - 1) * columns;
    const steps: Partial<Record<string, number>> = {
      ArrowUp: -columns,
      ArrowDown: columns,
      PageUp: -screen,
      PageDown: screen,
      Home: -Infinity,
      End: Infinity,
      ...(cellWidth && { ArrowLeft: -1, ArrowRight: 1 }),
    };
    const [step, row] = [steps[event.key], rowAt(cursor.index)];
    if (step !== undefined) moveTo(cursor.index < 0 && Number.isFinite(step) ? first : cursor.index + step);
    else if (row && event.key === "Enter") props.onOpen(row);
    else if (!row || !props.onKey(event.key, row, cursor.index, moveTo)) return;
    event.preventDefault();
  }

  const indexes = Array.from({ length: Math.max(0, Math.min(end, cursor.total) - first) }, (_, index) => first + index);
  const isChosen = (index: number): boolean => rowAt(index) !== undefined && keyOf(rowAt(index)!) === chosen;
  const active = indexes.find(isChosen);
  const items = indexes.map((index) => {
    const row = rowAt(index);
    if (!row) return <div key={`gap ${index}`} role="none" />;
    const attributes: Record<string, unknown> = {
      role: role === "tree" ? "treeitem" : "option",
      ...props.attributesOf?.(row),
    };
    return (
      <div
        key={keyOf(row)}
        id={`${id}-${index}`}
        class={cellWidth ? "cell" : "row"}
        aria-selected={index === active}
        {...attributes}
        onClick={() => moveTo(index)}
        onDblClick={() => props.onOpen(row)}
      >
        {props.draw(row, index)}
      </div>
    );
  });
  const layout = {
    top: `${scrollTop - scrollTop * speed + firstLine * rowHeight}px`,
    gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))`,
    gridAutoRows: `${rowHeight}px`,
  };
  return (
    <div
      ref={box}
      id={id}
      class="paged"
      role={role}
      tabIndex={0}
      aria-label={props.label}
      aria-busy={page?.subject !== subject}
      aria-activedescendant={active === undefined ? undefined : `${id}-${active}`}
      onKeyDown={onKeyDown}
      onScroll={() => setScroll({ subject, top: box.current!.scrollTop })}
    >
      <div class="length" style={{ height: `${Math.min(TALLEST, fullHeight)}px` }}>
        <div class="shown" style={layout}>
          {items}
        </div>
      </div>
      {page?.total === 0 && <p class="empty">{props.whenEmpty}</p>}
    </div>
  );
}
