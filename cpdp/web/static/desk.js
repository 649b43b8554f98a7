// This tab's state on the server, and the news of the work that it has set going.

/**
 * @typedef {Record<string, string | string[]>} Values
 * @typedef {{id: string, name: string, count: string, values: Values}} Drawing
 * @typedef {{drawings: Drawing[], current: string, mode: string, values: Values}} State
 * @typedef {{text: string, places: [number, number][], remedies: {label: string, values: Values}[]}} Note
 * @typedef {object} News
 * @property {number} [version]
 * @property {number} [revision]
 * @property {string} [doing]
 * @property {Note} [error]
 * @property {import("./painting.js").Picture[]} [pictures]
 * @property {[number, number]} [size]
 * @property {Record<string, any>} [figures]
 * @property {Record<string, number>} [nest]
 * @property {Record<string, any>[]} [roles]
 * @property {{name: string, item: string, rings: number[][][]}[]} [picks]
 * @property {Note[]} [warnings]
 * @property {Note[]} [guesses]
 * @property {string | null} [download]
 * @property {string} [command]
 * @property {boolean} [repeats]
 */

const LOOK_EVERY = 100; // ms

/**
 * @param {string} method
 * @param {string} path
 * @param {BodyInit} [body]
 */
export async function ask(method, path, body) {
  const response = await fetch(path, { method, body }).catch(() => {
    throw new Error("cpdp is no longer running: start cpdp open again");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export class Desk {
  /** @type {State} */
  state = { drawings: [], current: "", mode: "cut", values: {} };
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
    let since = 0;
    try {
      while (change === this.changes) {
        const news = await ask("GET", `${this.path}/news?since=${since}`);
        if (change !== this.changes) return;
        if (news.revision !== since) this.onNews(news);
        if (!news.doing) return;
        since = news.revision;
        await new Promise((wake) => setTimeout(wake, LOOK_EVERY));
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
   * For the current drawing. A list's items are added, each in place of one for the same name or point.
   * @param {Values} values
   */
  apply(values) {
    const own = this.drawing?.values ?? {};
    for (const [name, value] of Object.entries(values)) {
      if (!Array.isArray(value)) own[name] = value;
      else
        own[name] = [
          ...listOf(own[name]).filter((item) => !value.map(subjectOf).includes(subjectOf(item))),
          ...value,
        ];
    }
    this.send();
  }
}

/** @param {string | string[] | undefined} value */
export const listOf = (value) => (Array.isArray(value) ? value : []);

/** @param {string} item such as blue=mark or blue:speed=10 */
const subjectOf = (item) => item.replace(/=[^=]*$/, "");
