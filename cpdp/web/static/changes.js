// The list of all that the user has changed, each with its Undo.
import { button, byId, make, refill } from "./dom.js";

/** @typedef {[text: string, undo: () => void]} Change */

const LABELS = {
  roles: "Role:",
  operations: "Row:",
  part_at: "Part at",
  scrap_at: "Scrap at",
  tab_at: "Tab at",
};
const ALWAYS_IN_VIEW = ["profile", "kerf", "sheet"];

/**
 * @param {import("./desk.js").Desk} desk
 * @param {Record<string, any>} values
 * @param {string} owner
 * @returns {Change[]}
 */
function changesIn(desk, values, owner) {
  return Object.entries(values).flatMap(([name, value]) => {
    const label = owner + (LABELS[/** @type {keyof LABELS} */ (name)] ?? `${name.replaceAll("_", " ")}:`);
    if (!Array.isArray(value)) return value ? [[`${label} ${value}`, () => desk.undo(values, name)]] : [];
    return value.map((item) => {
      const text = name.endsWith("_at") ? item.split(",").map(parseFloat).map(Math.round).join(", ") : item;
      return /** @type {Change} */ ([
        `${label} ${text}`,
        () => desk.undo(values, name, (own) => own === item),
      ]);
    });
  });
}

/** @param {import("./desk.js").Desk} desk */
export function showChanges(desk) {
  const { state } = desk;
  const isNest = state.mode === "nest";
  const drawings = state.drawings.filter((own) => isNest || own === desk.drawing);
  const changes = drawings.flatMap(({ name, values, details, parts }) => [
    ...changesIn(desk, values, isNest ? `${name}: ` : ""),
    ...(isNest ? changesIn(desk, details, `${name}: `) : []),
    ...Object.entries(isNest ? parts : {}).flatMap(([number, own]) =>
      changesIn(desk, own, `${name}, part ${number}: `),
    ),
  ]);
  const general = changesIn(desk, state.values, "");
  changes.push(...general.filter(([text]) => !ALWAYS_IN_VIEW.some((name) => text.startsWith(`${name}:`))));
  refill(byId("changes"), [state, desk.changes], () =>
    changes.map(([text, undo]) =>
      make("li", { className: "row" }, make("span", {}, text), button("Undo", undo)),
    ),
  );
}
