// This tab's state on the server, and the news of the work that it has set going.

/**
 * @typedef {Record<string, string | string[]>} Values
 * @typedef {Record<string, string>} Details a material, a name, rotations and mirror; of a part also a count
 * @typedef {{id: string, name: string, count: string, values: Values, details: Details, parts: Record<string, Details>}} Drawing
 * @typedef {{size: string, id: string, name: string, count: string, material: string}} Stocked
 * @typedef {{drawings: Drawing[], current: string, mode: string, values: Values, stock: Stocked[]}} State
 * @typedef {{label: string, values: Values}} Remedy
 * @typedef {{text: string, places: [number, number][], remedies: Remedy[], label?: string, drawing?: string, sheet?: number}} Note
 * @typedef {{roles: Record<string, any>[], offset: [number, number], parts?: Record<string, any>[]}} Known of a drawing
 * @typedef {object} News
 * @property {number} [version]
 * @property {number} [revision]
 * @property {string} [doing]
 * @property {Note} [error]
 * @property {import("./painting.js").Picture[]} [pictures]
 * @property {[number, number]} [size]
 * @property {Record<string, any>} [figures]
 * @property {Record<string, number>} [nest]
 * @property {Record<string, Known>} [drawings] by their ids
 * @property {Record<string, any>[]} [quote]
 * @property {string[]} [sheets] what each is cut from
 * @property {Record<string, string>} [faults] by a field's name, or by a row's value
 * @property {string} [blamed] the drawing that the error is of
 * @property {boolean} [stopped]
 * @property {boolean} [order] whether one can be saved
 * @property {{name: string, item: string, rings: number[][][]}[]} [picks]
 * @property {Note[]} [warnings]
 * @property {Note[]} [guesses]
 * @property {string | null} [download]
 * @property {string} [command]
 * @property {boolean} [repeats]
 */

// In ms. Most changes are answered within a second, so the page looks more often until then.
const LOOK_EVERY = 100;
const AT_FIRST = { until: 1000, every: 25 };

const CLICKS = ["part_at", "scrap_at", "tab_at"];

/**
 * @param {string} method
 * @param {string} path
 * @param {BodyInit} [body]
 */
export async function request(method, path, body) {
  const response = await fetch(path, { method, body }).catch(() => {
    throw new Error("cpdp is no longer running: start cpdp open again");
  });
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({ error: response.statusText }))).error);
}

/** @type {(method: string, path: string, body?: BodyInit) => Promise<any>} */
export const ask = async (method, path, body) => (await request(method, path, body)).json();

export class Desk {
  /** @type {State} */
  state = { drawings: [], current: "", mode: "cut", values: {}, stock: [] };
  /** @type {Record<string, Known>} the latest of each drawing, which outlasts a refusal */
  known = {};
  path = "";
  version = 0;
  changes = 0;
  sending = Promise.resolve();
  /** @type {(news: News) => void} */
  onNews = () => {};
  onState = () => {};

  /** A reload comes back to the same desk. A duplicated tab does not. Returns whether it is new. */
  async open() {
    const answer = await ask("POST", `/desks?desk=${sessionStorage.getItem("desk") ?? ""}`);
    sessionStorage.removeItem("desk");
    addEventListener("pagehide", () => sessionStorage.setItem("desk", answer.desk));
    Object.assign(this, { path: `/desks/${answer.desk}`, state: answer.state, version: answer.version });
    return !answer.version;
  }

  get drawing() {
    return this.state.drawings.find((own) => own.id === this.state.current) ?? this.state.drawings.at(0);
  }

  /** Call it after a change of the state. What was shown is withdrawn at once. */
  send() {
    const change = ++this.changes;
    this.onState();
    this.onNews({ doing: this.drawing ? "Reading" : "" });
    this.sending = this.sending
      .then(async () => {
        if (change !== this.changes) return;
        this.version = (await ask("PUT", this.path, JSON.stringify(this.state))).version;
        this.follow(change);
      })
      .catch((error) => this.fail(error));
  }

  /** Until the work is done, or there is another change. */
  async follow(change = this.changes) {
    const started = performance.now();
    let since = 0;
    try {
      while (change === this.changes) {
        const news = await ask("GET", `${this.path}/news?since=${since}`);
        if (change !== this.changes) return;
        Object.assign(this.known, news.drawings);
        for (const drawing of this.state.drawings) if (news.drawings?.[drawing.id]) this.anchor(drawing);
        if (news.revision !== since) this.onNews(news);
        if (!news.doing) return;
        since = news.revision;
        const pause = performance.now() - started < AT_FIRST.until ? AT_FIRST.every : LOOK_EVERY;
        await new Promise((wake) => setTimeout(wake, pause));
      }
    } catch (error) {
      this.fail(error);
    }
  }

  /** @param {any} error */
  fail(error) {
    this.onNews({ error: { text: error.message, places: [], remedies: [] } });
  }

  /**
   * A list's items are added, each in place of one for the same name or point.
   * @param {Values} values
   */
  apply(values, drawing = this.drawing) {
    if (!drawing) return;
    const own = drawing.values;
    for (const [name, value] of Object.entries(values)) {
      if (!Array.isArray(value)) own[name] = value;
      else
        own[name] = [
          ...listOf(own[name]).filter((item) => !value.map(subjectOf).includes(subjectOf(item))),
          ...value,
        ];
    }
    this.anchor(drawing);
    this.send();
  }

  /**
   * Points of the job become points of the drawing, which go with it when it is scaled or moved.
   * @param {Drawing} drawing
   */
  anchor({ id, values }) {
    const [left, bottom] = this.known[id]?.offset ?? [0, 0];
    /** @param {string} click */
    const anchored = (click) => {
      const [x, y] = click.split(",").map(Number);
      if (Number.isNaN(x + y)) return click;
      return `${(x - left).toFixed(4)},${(y - bottom).toFixed(4)}@${values.units ?? ""}/${values.dpi ?? ""}`;
    };
    for (const name of CLICKS) if (values[name]) values[name] = listOf(values[name]).map(anchored);
  }

  /**
   * Takes a value back; or just the items of a list that `isMeant` picks.
   * @param {Record<string, any>} values
   * @param {string} name
   * @param {(item: string) => boolean} isMeant
   */
  undo(values, name, isMeant = () => true) {
    values[name] = listOf(values[name]).filter((item) => !isMeant(item));
    if (!values[name].length) delete values[name];
    this.send();
  }
}

/** @param {string | string[] | undefined} value */
export const listOf = (value) => (Array.isArray(value) ? value : []);

/** @param {string} item such as blue=mark or blue:speed=10 */
const subjectOf = (item) => item.replace(/=[^=]*$/, "");
