// The results as Markdown.
const MARKS = { crash: " †", "time-out": " ‡" };

export function table(tools, rows) {
  const percent = (count, total) => ((100 * count) / total).toFixed(1).replace(".0", "");
  const cell = ({ whole, exact, named, mishaps }, total) => {
    const loosely = whole.size > exact.size ? ` (${percent(whole.size, total)})` : "";
    return `${percent(exact.size, total)}${loosely} / ${percent(named.size, total)}${mishaps.map((mishap) => MARKS[mishap]).join("")}`;
  };
  const lines = [
    ["Accident", "Still on disk", ...tools.map(({ name }) => name)],
    ["---", "--:", ...tools.map(() => "--:")],
    ...rows.map(({ title, total, left, results }) => [
      title,
      percent(left, total),
      ...results.map((result) => cell(result, total)),
    ]),
  ];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Such as "3 jpg, 1 txt". */
export function byKind(files) {
  const counts = new Map();
  for (const { kind } of files) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const parts = [...counts].sort().map(([kind, count]) => `${count} ${kind}`);
  return parts.join(", ") || "none";
}
