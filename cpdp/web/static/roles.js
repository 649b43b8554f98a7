// The table of roles: a row for each layer, colour and kind of shape of the current drawing.
import { listOf } from "./desk.js";
import { byId, make, mark, refill } from "./dom.js";

const ROLES = { cut: "Cut", mark: "Mark", fill: "Fill", skip: "Skip" };
const VALUES = { speed: "mm/s", power: "power" };

/**
 * The rows stay while the next result is on its way, and after a refusal, so that one can go on in them.
 * @param {import("./desk.js").Desk} desk
 * @param {Record<string, string>} faults
 */
export function showRoles(desk, faults) {
  const { drawing } = desk;
  const rows = (drawing && desk.known[drawing.id]?.roles) ?? [];
  byId("roles-of").textContent = drawing ? ` of ${drawing.name}` : "";
  refill(byId("roles"), [drawing?.id, rows], () => rows.map((row) => rowOf(desk, row)));
  for (const field of byId("roles").querySelectorAll("input, select")) {
    const { list, prefix, usual } = field.dataset;
    const given = listOf(drawing?.values[list]).find((item) => item.startsWith(prefix));
    if (field !== document.activeElement || usual) field.value = given?.slice(prefix.length) ?? usual ?? "";
    mark(field, given && faults[given]);
  }
}

/**
 * @param {import("./desk.js").Desk} desk
 * @param {Record<string, any>} row
 */
function rowOf(desk, row) {
  /** @type {(field: HTMLInputElement | HTMLSelectElement, list: string, prefix: string) => HTMLElement} */
  const bound = (field, list, prefix) => {
    Object.assign(field.dataset, { list, prefix });
    field.onchange = () =>
      field.value
        ? desk.apply({ [list]: [prefix + field.value] })
        : desk.undo(desk.drawing?.values ?? {}, list, (item) => item.startsWith(prefix));
    return field;
  };
  const swatch = make("span", { className: "swatch", hidden: !row.colour });
  swatch.style.background = row.colour ?? "";
  const options = Object.entries(ROLES).map(([value, label]) => new Option(label, value));
  const role = make("select", { ariaLabel: `Role of ${row.name}` }, ...options);
  role.dataset.usual = row.role;
  const inputs = Object.entries(VALUES).map(([key, placeholder]) =>
    bound(
      make("input", { placeholder, ariaLabel: `${key} of ${row.name}` }),
      "operations",
      `${row.name}:${key}=`,
    ),
  );
  const why = row.guessed ? [make("small", {}, ` as ${row.why}`)] : [];
  const fields = make("p", { className: "row" }, bound(role, "roles", `${row.name}=`), ...inputs);
  return make("li", {}, swatch, [row.contours, row.name].join(" ").trim(), ...why, fields);
}
