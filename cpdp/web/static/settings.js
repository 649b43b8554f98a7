// The left side: the drawings, and the fields of the form.
import { ask } from "./desk.js";
import { button, byId, make, mark, refill } from "./dom.js";

/** @typedef {{name: string, label: string, help: string, unit: string, choices: string[], group: string, ofDrawing: boolean, default: string}} Field */

const HINTS = { sheet: "W x H", bed: "W x H", rotations: "0,90,180,270" };

export class Settings {
  /** @type {Map<Field, HTMLInputElement | HTMLSelectElement>} */
  inputs = new Map();
  /** @type {Record<string, Record<string, string>>} */
  machines = {};
  /** @type {Record<string, Record<string, Record<string, string>>>} by machine, each material's values */
  materialsOf = {};

  /**
   * @param {import("./desk.js").Desk} desk
   * @param {() => void} onChoice for when another drawing of a nest is chosen, which changes no result
   */
  constructor(desk, onChoice) {
    this.desk = desk;
    this.onChoice = onChoice;
    byId("choose").onclick = () => byId("files").click();
    byId("files").onchange = () => this.addFiles([...byId("files").files]);
    byId("example").onchange = () => this.add([[`example=${encodeURIComponent(byId("example").value)}`]]);
    byId("save").onclick = () => this.save();
    byId("mode").onchange = (/** @type {any} */ event) => {
      desk.state.mode = event.target.value;
      desk.send();
    };
  }

  /** Those of the chosen machine, each with its values. */
  get materials() {
    return this.materialsOf[String(this.desk.state.values.profile)] ?? {};
  }

  /** @returns {Promise<Field[]>} */
  async loadForm() {
    const form = await ask("GET", "/form");
    this.machines = form.machines;
    this.materialsOf = form.materials;
    return form.fields;
  }

  /** @param {Field} field */
  choicesOf({ name, choices }) {
    return name === "profile"
      ? Object.keys(this.machines)
      : name === "material"
        ? Object.keys(this.materials)
        : choices;
  }

  async build() {
    for (const field of await this.loadForm()) {
      const input =
        field.choices.length || ["profile", "material"].includes(field.name) ? make("select") : make("input");
      input.name = field.name;
      input.onchange = () => {
        if (input.value) this.valuesOf(field)[field.name] = input.value;
        else delete this.valuesOf(field)[field.name];
        if (field.name === "profile") delete this.desk.state.values.material;
        this.desk.send();
      };
      this.inputs.set(field, input);
      const unit = input.tagName === "INPUT" ? [make("small", {}, field.unit)] : [];
      this.groupOf(field).append(make("label", { title: field.help }, field.label, input, ...unit));
    }
  }

  /** @param {Field} field */
  groupOf({ group }) {
    const known = document.querySelector(`[data-group="${group}"]`);
    if (known) return known;
    const fields = make("div", { className: "fields" });
    fields.dataset.group = group;
    const className = group.includes("nesting") ? "for-nest" : "";
    byId("more").append(make("details", { className }, make("summary", {}, group), fields));
    return fields;
  }

  /** @param {Field} field */
  valuesOf(field) {
    return field.ofDrawing ? (this.desk.drawing?.values ?? {}) : this.desk.state.values;
  }

  /**
   * An empty field shows the value that then counts.
   * @param {Record<string, string>} faults
   */
  show(faults) {
    const { state } = this.desk;
    const machine =
      this.materials[String(state.values.material)] ?? this.machines[String(state.values.profile)] ?? {};
    for (const [field, input] of this.inputs) {
      const usual = machine[field.name] || field.default;
      if (input instanceof HTMLInputElement) {
        input.placeholder = usual || HINTS[/** @type {keyof HINTS} */ (field.name)] || "";
      } else {
        const choices = this.choicesOf(field);
        /** @type {HTMLElement} */ (input.parentElement).hidden = !choices.length;
        const empty =
          field.name === "profile"
            ? "choose one"
            : field.name === "material"
              ? "(none)"
              : `(${usual || "automatic"})`;
        refill(input, [empty, choices], () => [
          new Option(empty, ""),
          ...choices.map((own) => new Option(own)),
        ]);
      }
      const isTyping = input instanceof HTMLInputElement && input === document.activeElement;
      if (!isTyping) input.value = String(this.valuesOf(field)[field.name] ?? "");
      mark(input, faults[field.name]);
    }
    byId("mode").querySelector(`[value=${state.mode}]`).checked = true;
    const listed = [state.drawings.map((own) => own.id), this.desk.drawing?.id];
    refill(byId("drawings"), listed, () => state.drawings.map((own) => this.rowOf(own)));
  }

  /** @param {import("./desk.js").Drawing} drawing */
  rowOf(drawing) {
    const { desk } = this;
    /** @type {(change: () => unknown) => () => void} */
    const sending = (change) => () => {
      change();
      desk.send();
    };
    const choose = () => {
      if (drawing === desk.drawing) return;
      desk.state.current = drawing.id;
      if (desk.state.mode === "nest") this.onChoice();
      else desk.send();
    };
    const remove = sending(() => desk.state.drawings.splice(desk.state.drawings.indexOf(drawing), 1));
    const count = make("input", {
      className: "for-nest",
      value: drawing.count,
      ariaLabel: `Count of ${drawing.name}`,
    });
    count.onchange = sending(() => Object.assign(drawing, { count: count.value }));
    return make(
      "li",
      { className: "row" },
      button(drawing.name, choose, {
        className: "plain name",
        ariaCurrent: String(drawing === desk.drawing),
      }),
      count,
      button("×", remove, { ariaLabel: `Remove ${drawing.name}` }),
    );
  }

  /** @param {File[]} files */
  addFiles(files) {
    const order = files.find((file) => /\.zip$/i.test(file.name));
    if (order) this.openOrder(order);
    else this.add(files.map((file) => [`name=${encodeURIComponent(file.name)}`, file]));
  }

  /**
   * It takes the place of all that was entered.
   * @param {File} file
   */
  async openOrder(file) {
    try {
      this.desk.state = await ask("POST", "/orders", file);
      byId("refused").textContent = "";
      this.desk.send();
    } catch (/** @type {any} */ error) {
      byId("refused").textContent = `${file.name}: ${error.message}`;
    }
    byId("files").value = "";
  }

  /**
   * One that is refused does not stop the others.
   * @param {[query: string, content?: File][]} uploads
   */
  async add(uploads) {
    const { state } = this.desk;
    const refusals = [];
    for (const [query, content] of uploads) {
      try {
        state.drawings.push({
          ...(await ask("POST", `/drawings?${query}`, content)),
          count: "1",
          values: {},
          details: {},
          parts: {},
        });
        state.current = state.drawings[state.drawings.length - 1].id;
      } catch (/** @type {any} */ error) {
        refusals.push(error.message);
      }
    }
    byId("files").value = byId("example").value = "";
    byId("refused").textContent = refusals.join(". ");
    if (refusals.length < uploads.length) this.desk.send();
  }

  async save() {
    const { state } = this.desk;
    try {
      const query = `name=${encodeURIComponent(byId("machine-name").value)}`;
      const { name, taken } = await ask("POST", `/machines?${query}`, JSON.stringify(state));
      await this.loadForm();
      for (const key of taken) delete state.values[key];
      state.values.profile = name;
      const hasRows = state.drawings.some((own) => own.values.operations);
      const rows = hasRows
        ? " The rows' speeds and powers stay with their drawings, and are not part of it."
        : "";
      byId("saved").textContent = `Saved. On the command line it is --machine ${name}.${rows}`;
      this.desk.send();
    } catch (/** @type {any} */ error) {
      byId("saved").textContent = `Not saved: ${error.message}.`;
    }
  }
}
