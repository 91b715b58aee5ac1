import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { FILE_KINDS } from "../../format/content/kinds.js";
import type { RowFilter } from "../../output/explorer/rows.js";
import { VERDICT_WORDS } from "../../output/explorer/verdicts.js";
import { humanSize } from "../../output/text.js";
import { capitalised, timeText, visible } from "./parts.js";
import type { RowSource } from "./source.js";

const SIZES = [10 * 2 ** 10, 100 * 2 ** 10, 2 ** 20, 10 * 2 ** 20, 100 * 2 ** 20, 2 ** 30];

type Choice<Value> = readonly [value: Value, label: string];

interface Props {
  source: RowSource;
  filter: RowFilter;
  onFilter: (filter: RowFilter) => void;
  children: ComponentChildren;
}

export function FilterBar({ source, filter, onFilter, children }: Props): VNode {
  const [hasMore, setHasMore] = useState(filter.event !== undefined);
  const set = (change: RowFilter): void => onFilter({ ...filter, ...change });

  function menu<Key extends keyof RowFilter>(key: Key, any: string, choices: readonly Choice<RowFilter[Key]>[]): VNode {
    return (
      <select
        id={key}
        aria-label={any}
        class={filter[key] === undefined ? "" : "is-set"}
        value={String(filter[key] ?? "")}
        onChange={({ currentTarget }) => set({ [key]: choices[currentTarget.selectedIndex - 1]?.[0] })}
      >
        <option value="">{any}</option>
        {choices.map(([value, label]) => (
          <option value={String(value)}>{label}</option>
        ))}
      </select>
    );
  }

  /** `clock` is the moment of the day that the limit means, in local time. */
  function day(key: "modifiedFrom" | "modifiedTo", label: string, clock: string): VNode {
    return (
      <label>
        {label}{" "}
        <input
          id={key}
          type="date"
          max="9999-12-31"
          value={timeText(filter[key] ?? null).slice(0, 10)}
          onChange={({ currentTarget: { value } }) =>
            set({ [key]: value ? new Date(`${value}T${clock}`).getTime() / 1000 : undefined })
          }
        />
      </label>
    );
  }

  return (
    <div class={hasMore ? "filters has-more" : "filters"} role="search">
      <div>
        <input
          id="search"
          type="search"
          placeholder="Search names and folders"
          aria-label="Search"
          value={filter.search ?? ""}
          onInput={({ currentTarget }) => set({ search: currentTarget.value || undefined })}
        />
        {menu(
          "kind",
          "Any kind",
          [...FILE_KINDS, "other" as const].map((kind) => [kind, capitalised(kind)]),
        )}
        {menu("state", "Deleted or not", [
          ["deleted", "Deleted"],
          ["live", "Not deleted"],
        ])}
        {menu(
          "verdict",
          "Any verdict",
          VERDICT_WORDS.map(({ verdict, label }) => [verdict, label]),
        )}
        <button aria-pressed={hasMore} onClick={() => setHasMore(!hasMore)}>
          More filters
        </button>
        {Object.values(filter).some((value) => value !== undefined) && (
          <button onClick={() => onFilter({})}>Clear filters</button>
        )}
        {children}
      </div>
      {hasMore && (
        <div>
          {source.events.length > 0 &&
            menu(
              "event",
              "Any event",
              source.events.map(({ number, text }) => [number, visible(text)]),
            )}
          {source.volumes.length > 1 &&
            menu(
              "volume",
              "Any volume",
              source.volumes.map((number) => [number, `Volume ${number}`]),
            )}
          {day("modifiedFrom", "Modified from", "00:00:00")}
          {day("modifiedTo", "to", "23:59:59")}
          {menu(
            "minSize",
            "No least size",
            SIZES.map((size) => [size, `At least ${humanSize(size)}`]),
          )}
          {menu(
            "maxSize",
            "No greatest size",
            SIZES.map((size) => [size, `At most ${humanSize(size)}`]),
          )}
          {source.tick && (
            <label>
              <input
                type="checkbox"
                checked={filter.isTicked ?? false}
                onChange={() => set({ isTicked: filter.isTicked ? undefined : true })}
              />{" "}
              Only ticked
            </label>
          )}
        </div>
      )}
    </div>
  );
}
