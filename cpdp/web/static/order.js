// An order: its parts with their counts and materials, its stock, and its quote.
import { ask } from "./desk.js";
import { button, byId, make, refill } from "./dom.js";
import { clockTime } from "./viewer.js";

const SVG = "http://www.w3.org/2000/svg";

/** @param {Record<string, any>} part */
function pictureOf(part) {
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("viewBox", "-103 -103 206 206");
  for (const name of ["shape", "engraving", "cuts"]) {
    const path = picture.appendChild(document.createElementNS(SVG, "path"));
    path.setAttribute("class", name);
    path.setAttribute("d", part[name]);
  }
  return picture;
}

export class Order {
  /**
   * @param {import("./desk.js").Desk} desk
   * @param {() => string[]} materials those of the chosen machine
   */
  constructor(desk, materials) {
    this.desk = desk;
    this.materials = materials;
    const none = { size: "", id: "", name: "", count: "", material: "" };
    byId("add-size").onclick = () => {
      desk.state.stock.push({ ...none, size: String(desk.state.values.sheet || "400x300"), count: "1" });
      desk.send();
    };
    byId("add-remnant").onclick = () => byId("remnants").click();
    byId("remnants").onchange = async () => {
      try {
        for (const file of byId("remnants").files) {
          const added = await ask("POST", `/drawings?name=${encodeURIComponent(file.name)}`, file);
          desk.state.stock.push({ ...none, ...added, count: "1" });
        }
      } catch (/** @type {any} */ error) {
        byId("refused").textContent = error.message;
      }
      byId("remnants").value = "";
      desk.send();
    };
  }

  /**
   * A field for one key of a record. Without a value, the key goes.
   * @param {() => Record<string, string>} record
   * @param {string} key
   * @param {Partial<HTMLInputElement>} properties
   */
  fieldOf(record, key, properties) {
    const value = record()[key] ?? "";
    const choices = [...new Set(["", ...this.materials(), value])];
    const { ariaLabel, placeholder = "" } = properties;
    const options = choices.map((own) => new Option(own || placeholder, own, false, own === value));
    const field =
      key === "material"
        ? make("select", { ariaLabel, hidden: choices.length < 2 }, ...options)
        : make("input", { ...properties, value });
    field.onchange = () => {
      if (field.value) record()[key] = field.value;
      else delete record()[key];
      this.desk.send();
    };
    return field;
  }

  /** @param {import("./desk.js").News} news */
  show(news) {
    const { state, known } = this.desk;
    const listed = state.drawings.map((own) => [
      own.id,
      own.count,
      own.details,
      own.parts,
      known[own.id]?.parts,
    ]);
    refill(byId("parts"), [listed, this.materials()], () =>
      state.drawings.flatMap((own) => (known[own.id]?.parts ?? []).map((part) => this.partOf(own, part))),
    );
    refill(byId("stock"), [state.stock, this.materials()], () => state.stock.map((own) => this.stockOf(own)));
    refill(byId("quote"), news.quote, () => this.quoteOf(news.quote ?? []));
  }

  /**
   * @param {import("./desk.js").Drawing} drawing
   * @param {Record<string, any>} part
   */
  partOf(drawing, part) {
    const name = `part ${part.number} of ${drawing.name}`;
    const own = () => {
      drawing.parts[part.number] ??= {};
      return drawing.parts[part.number];
    };
    const isDropped = own().count === "0";
    const toggle = () => {
      if (isDropped) delete own().count;
      else own().count = "0";
      this.desk.send();
    };
    const size = part.size.map((/** @type {number} */ side) => side.toFixed(1)).join(" × ");
    const material = drawing.details.material || "as the machine";
    return make(
      "li",
      { className: isDropped ? "dropped" : "" },
      pictureOf(part),
      make("span", { title: name }, `${drawing.name} ${part.number}`),
      make("small", {}, `${size} mm`),
      make(
        "p",
        { className: "row" },
        this.fieldOf(own, "count", { ariaLabel: `Count of ${name}`, placeholder: drawing.count }),
        this.fieldOf(own, "material", { ariaLabel: `Material of ${name}`, placeholder: material }),
        button(isDropped ? "Keep" : "Drop", toggle, { ariaLabel: `${isDropped ? "Keep" : "Drop"} ${name}` }),
      ),
    );
  }

  /** @param {import("./desk.js").Stocked} stocked */
  stockOf(stocked) {
    const { stock } = this.desk.state;
    const name = `stock ${stock.indexOf(stocked) + 1}`;
    const own = () => stocked;
    const remove = () => {
      stock.splice(stock.indexOf(stocked), 1);
      this.desk.send();
    };
    return make(
      "li",
      { className: "row" },
      stocked.id
        ? make("span", {}, stocked.name)
        : this.fieldOf(own, "size", { ariaLabel: `Size of ${name}` }),
      this.fieldOf(own, "count", { ariaLabel: `Count of ${name}`, placeholder: "any", className: "count" }),
      this.fieldOf(own, "material", { ariaLabel: `Material of ${name}`, placeholder: "any" }),
      button("×", remove, { ariaLabel: `Remove ${name}` }),
    );
  }

  /** @param {Record<string, any>[]} rows */
  quoteOf(rows) {
    if (!rows.length) return [];
    /** @type {Record<string, (value: number) => string>} */
    const formats = { count: String };
    if (this.desk.state.values.profile) formats.seconds = clockTime;
    if (rows.some((row) => "cost" in row)) formats.cost = (value) => value.toFixed(2);
    const columns = Object.entries(formats);
    const total = columns.map(([key]) => [key, rows.reduce((sum, row) => sum + (row[key] ?? 0), 0)]);
    return [...rows, { name: "Total", ...Object.fromEntries(total) }].map((row) =>
      make(
        "tr",
        {},
        make("th", {}, [row.name, row.material].filter(Boolean).join(", ")),
        ...columns.map(([key, format]) => make("td", {}, key in row ? format(row[key]) : "")),
      ),
    );
  }
}
