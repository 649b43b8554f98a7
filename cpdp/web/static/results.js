// The right side: the figures, the downloads and the Notes.
import { request } from "./desk.js";
import { button, byId, make, refill } from "./dom.js";
import { clockTime } from "./viewer.js";

/** @typedef {import("./desk.js").News} News */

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
  const fills = [
    ["Fills", `${cost(figures.fill_seconds)}; no order takes less than ${cost(figures.fill_bound)}`],
  ];
  return [
    [isTimed ? "Program" : "Path", cost(isTimed ? figures.job_seconds : figures.objective)],
    ["Cut", `${Math.round(figures.job_cut)} mm, ${figures.job_pierces} pierces`],
    ["Air", `${Math.round(figures.job_air)} mm`],
    ["Order of cuts", proofOf(figures.gap)],
    ...(isTimed && figures.fill_seconds ? fills : []),
  ];
}

/** @param {News} news */
function statusOf({ doing, stopped, figures, nest }) {
  if (doing) return `${doing}…`;
  if (stopped)
    return figures || nest ? "Stopped: this is the best so far" : "Stopped before there was a path";
  return figures || nest ? "Done" : "";
}

export class Results {
  /** @type {News} */
  news = {};
  /** @type {Set<string>} what was asked for while there was none yet */
  wanted = new Set();

  /**
   * @param {import("./desk.js").Desk} desk
   * @param {(note: import("./desk.js").Note, place: [number, number]) => void} showPlace
   */
  constructor(desk, showPlace) {
    this.desk = desk;
    this.showPlace = showPlace;
    byId("download").onclick = () => this.fetchFile("download");
    byId("save-order").onclick = () => this.fetchFile("order");
    byId("again").onclick = () => desk.send();
  }

  /** @param {News} news */
  show(news) {
    this.news = news;
    const isTimed = Boolean(this.desk.state.values.profile);
    byId("doing").textContent = statusOf(news);
    byId("stop").hidden = !news.doing;
    byId("again").hidden = Boolean(news.doing) || !news.stopped;
    const figures = figuresOf(news, isTimed);
    refill(byId("figures"), figures, () =>
      figures.flatMap(([name, text]) => [make("dt", {}, name), make("dd", {}, text)]),
    );
    this.showDownload(news, isTimed);
    const errors = news.error ? [{ ...news.error, drawing: news.blamed }] : [];
    for (const [id, notes] of Object.entries({
      error: errors,
      warnings: news.warnings,
      guesses: news.guesses,
    }))
      refill(byId(id), notes, () => (notes ?? []).map((note) => this.noteOf(note)));
    if (news.doing) return;
    for (const kind of this.wanted) this.fetchFile(kind);
    this.wanted.clear();
  }

  /**
   * While the work goes on, the buttons can be pressed: a click often comes with the change that began it.
   * @param {News} news
   * @param {boolean} isTimed
   */
  showDownload({ download, command, repeats = true, doing, order }, isTimed) {
    const name = download ? `Download ${download}` : "Download";
    byId("download").disabled = !download && !(doing && isTimed);
    byId("download").textContent = download || isTimed ? name : "Choose a machine for a program";
    byId("save-order").hidden = !this.desk.drawing;
    byId("save-order").disabled = !order && !doing;
    byId("repeat").hidden = !download;
    byId("repeat").firstChild.textContent =
      `The command that makes ${repeats ? "the same file" : "such a nest"}`;
    byId("command").textContent = download ? command : "";
  }

  /** @param {string} kind download or order */
  async fetchFile(kind) {
    const { news, desk } = this;
    const name = kind === "order" ? news.order && "order.zip" : news.download;
    if (!name) {
      if (!news.doing) return;
      this.wanted.add(kind);
      byId("doing").textContent = "It is saved once it is ready…";
      return;
    }
    try {
      const response = await request("GET", `${desk.path}/${kind}/${news.version}`);
      const href = URL.createObjectURL(await response.blob());
      make("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      desk.fail(error);
    }
  }

  /**
   * Each click on one with places shows the next.
   * @param {import("./desk.js").Note} note
   */
  noteOf(note) {
    const { text, places, remedies, label } = note;
    let shown = 0;
    const show = () => this.showPlace(note, places[shown++ % places.length]);
    const words = make(
      "span",
      { onclick: places.length ? show : null },
      make("b", {}, label ? `${label} ` : ""),
      text,
    );
    const drawing = () => this.desk.state.drawings.find((own) => own.id === note.drawing);
    const buttons = remedies.map((own) => button(own.label, () => this.desk.apply(own.values, drawing())));
    return make("li", {}, words, make("p", {}, ...buttons, ...(places.length ? [button("Show", show)] : [])));
  }
}
