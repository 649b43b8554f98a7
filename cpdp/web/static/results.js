// The right side: the figures, the download, the warnings and the roles.
import { listOf } from "./desk.js";
import { button, byId, make, refill } from "./dom.js";
import { clockTime } from "./viewer.js";

/** @typedef {import("./desk.js").News} News */

const ROLES = { cut: "Cut", mark: "Mark", fill: "Fill", skip: "Skip" };
const CHANGES = {
  roles: "Role",
  operations: "Layer",
  part_at: "Part at",
  scrap_at: "Scrap at",
  tab_at: "Tab at",
};

/** @param {number} gap */
const proofOf = (gap) =>
  gap < 0.005 ? "proven the shortest" : `proven within ${gap.toFixed(2)}% of the shortest`;

/**
 * @param {News} news
 * @param {boolean} isTimed
 */
function figuresOf({ figures, nest }, isTimed) {
  /** @type {(value: number) => string} */
  const cost = (value) => (isTimed ? clockTime(value) : `${Math.round(value)} mm`);
  if (nest) {
    return [
      [isTimed ? "Programs" : "Paths", cost(nest.time)],
      ["Parts", `${nest.parts} on ${nest.sheets} ${nest.sheets > 1 ? "sheets" : "sheet"}`],
      ["Material", `${nest.length.toFixed(0)} mm long, ${nest.density.toFixed(0)}% of it parts`],
      ["Common lines", `save ${nest.saved.toFixed(0)}% of the cut`],
      ["Paths", proofOf(nest.gap)],
      ["Nest", "the best found; it has no proof"],
    ];
  }
  if (!figures) return [];
  /** @type {[string, string][]} */
  const fills = [["Fills", `${cost(figures.fill_seconds)}; no order takes less than ${cost(figures.fill_bound)}`]];
  return [
    [isTimed ? "Program" : "Path", cost(isTimed ? figures.job_seconds : figures.objective)],
    ["Cut", `${Math.round(figures.job_cut)} mm, ${figures.job_pierces} pierces`],
    ["Air", `${Math.round(figures.job_air)} mm`],
    ["Order of cuts", proofOf(figures.gap)],
    ...(isTimed && figures.fill_seconds ? fills : []),
  ];
}

export class Results {
  /**
   * @param {import("./desk.js").Desk} desk
   * @param {import("./viewer.js").Viewer} viewer
   */
  constructor(desk, viewer) {
    this.desk = desk;
    this.viewer = viewer;
  }

  /** @param {News} news */
  show(news) {
    const { desk } = this;
    const isTimed = Boolean(desk.state.values.profile);
    byId("doing").textContent = news.doing ? `${news.doing}…` : news.figures || news.nest ? "Done" : "";
    byId("stop").hidden = !news.doing;
    const figures = figuresOf(news, isTimed);
    refill(byId("figures"), figures, () =>
      figures.flatMap(([name, text]) => [make("dt", {}, name), make("dd", {}, text)]),
    );
    this.showDownload(news, isTimed);
    const errors = news.error ? [news.error] : [];
    refill(byId("error"), errors, () => errors.map((note) => this.noteOf(note, "")));
    refill(byId("warnings"), news.warnings, () =>
      (news.warnings ?? []).map((note, index) => this.noteOf(note, `!${index + 1} `)),
    );
    refill(byId("guesses"), news.guesses, () => (news.guesses ?? []).map((note) => this.noteOf(note, "")));
    // The roles stay while the next result is on its way, so that one can go on typing in them.
    if (news.roles || !news.doing) {
      const source = [desk.drawing?.id, news.roles];
      refill(byId("roles"), source, () => (news.roles ?? []).map((row) => this.roleOf(row)));
    }
    refill(byId("changes"), desk.drawing?.values, () => this.changes());
  }

  /**
   * @param {News} news
   * @param {boolean} isTimed
   */
  showDownload({ download, command, repeats = true, version }, isTimed) {
    const link = byId("download");
    link.ariaDisabled = String(!download);
    link.textContent = download
      ? `Download ${download}`
      : isTimed
        ? "Download"
        : "Choose a machine for a program";
    if (download) link.href = `${this.desk.path}/download/${version}`;
    else link.removeAttribute("href");
    byId("repeat").hidden = !download;
    byId("repeat").firstChild.textContent =
      `The command that makes ${repeats ? "the same file" : "such a nest"}`;
    byId("command").textContent = download ? command : "";
  }

  /**
   * Each click on one with places shows the next.
   * @param {import("./desk.js").Note} note
   * @param {string} number
   */
  noteOf({ text, places, remedies }, number) {
    let shown = 0;
    const show = () => this.viewer.zoomTo(...places[shown++ % places.length]);
    const words = make("span", { onclick: places.length ? show : null }, make("b", {}, number), text);
    const buttons = remedies.map(({ label, values }) => button(label, () => this.desk.apply(values)));
    return make("li", {}, words, make("p", {}, ...buttons, ...(places.length ? [button("Show", show)] : [])));
  }

  /** @param {Record<string, any>} row */
  roleOf(row) {
    const swatch = make("span", { className: "swatch", hidden: !row.colour });
    swatch.style.background = row.colour;
    const shapes = [row.contours, row.colour, row.kind, row.layer && `on ${row.layer}`]
      .filter(Boolean)
      .join(" ");
    const options = Object.entries(ROLES).map(
      ([value, label]) => new Option(label, value, false, value === row.role),
    );
    const role = make("select", { ariaLabel: `Role of ${row.name}`, disabled: !row.name }, ...options);
    role.onchange = () => this.desk.apply({ roles: [`${row.name}=${role.value}`] });
    const inputs = [
      ["speed", "mm/s"],
      ["power", "power"],
    ].map(([key, placeholder]) => {
      const prefix = `${row.name}:${key}=`;
      const given = listOf(this.desk.drawing?.values.operations).find((item) => item.startsWith(prefix));
      const input = make("input", {
        placeholder,
        value: given?.slice(prefix.length) ?? "",
        ariaLabel: `${key} of ${row.name}`,
      });
      input.onchange = () =>
        input.value
          ? this.desk.apply({ operations: [prefix + input.value] })
          : this.undo("operations", prefix);
      return input;
    });
    const why = row.guessed ? [make("small", {}, ` as ${row.why}`)] : [];
    return make("li", {}, swatch, shapes, ...why, make("p", { className: "row" }, role, ...inputs));
  }

  changes() {
    return Object.entries(CHANGES).flatMap(([name, label]) =>
      listOf(this.desk.drawing?.values[name]).map((item) =>
        make(
          "li",
          { className: "row" },
          make("span", {}, `${label} ${item}`),
          button("Undo", () => this.undo(name, item)),
        ),
      ),
    );
  }

  /**
   * @param {string} name
   * @param {string} item or all that begins so, if it ends in =
   */
  undo(name, item) {
    const values = this.desk.drawing?.values ?? {};
    values[name] = listOf(values[name]).filter((own) =>
      item.endsWith("=") ? !own.startsWith(item) : own !== item,
    );
    byId("roles").dataset.stamp = "";
    this.desk.send();
  }
}
