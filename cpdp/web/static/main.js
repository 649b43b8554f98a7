// Joins the page's parts: the desk, the settings, the picture and the results.
import { ask, Desk } from "./desk.js";
import { byId } from "./dom.js";
import { Results } from "./results.js";
import { Settings } from "./settings.js";
import { Viewer } from "./viewer.js";

const desk = new Desk();
const viewer = new Viewer(/** @type {Element} */ (document.querySelector("figure")));
const [settings, results] = [new Settings(desk), new Results(desk, viewer)];
/** @type {import("./painting.js").Picture[]} */
let pictures = [];
/** @type {import("./desk.js").News} */
let latest = {};
let [leaf, subject] = [0, ""];

/** @param {number} number */
function showLeaf(number) {
  leaf = (number + pictures.length) % pictures.length;
  byId("leaves").hidden = pictures.length < 2;
  byId("leaf").textContent = `sheet ${leaf + 1} of ${pictures.length}`;
  viewer.show(pictures[leaf]);
}

desk.onState = () => {
  const { mode, values } = desk.state;
  document.body.dataset.mode = mode;
  byId("welcome").hidden = Boolean(desk.drawing);
  viewer.controls.time.dataset.timed = values.profile ? "yes" : "";
  if (subject !== mode + desk.drawing?.id) viewer.isMoved = false;
  subject = mode + desk.drawing?.id;
  settings.show();
};

/** @param {import("./desk.js").News} news */
desk.onNews = (news) => {
  results.show(news);
  if (news.pictures) {
    pictures = news.pictures;
    showLeaf(0);
  }
  if (news.pictures || !news.version) document.body.dataset.stale = String(!news.pictures);
  latest = news;
  const size = news.size ? `: ${news.size.map((side) => side.toFixed(1)).join(" × ")} mm` : "";
  byId("title").textContent = desk.state.mode === "nest" ? "The nest" : (desk.drawing?.name ?? "") + size;
};

/** @type {(x: number, y: number) => void} */
viewer.onPick = (x, y) => {
  if (!latest.figures) return;
  const place = [`${x.toFixed(2)},${y.toFixed(2)}`];
  const earlier = latest.picks?.find(({ rings }) => {
    const region = new Path2D(rings.map((ring) => `M${ring.join(" ")}Z`).join(""));
    return viewer.pen.isPointInPath(region, x, y, "evenodd");
  });
  if (byId("tool").querySelector(":checked").value === "tab") desk.apply({ tab_at: place });
  else if (earlier) results.undo(earlier.name, earlier.item);
  else desk.apply(viewer.isOnPart(x, y) ? { scrap_at: place } : { part_at: place });
};

byId("previous").onclick = () => showLeaf(leaf - 1);
byId("next").onclick = () => showLeaf(leaf + 1);
byId("stop").onclick = () => ask("POST", `${desk.path}/stop`).catch((error) => desk.fail(error));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (/** @type {any} */ event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") settings.addFiles([...event.dataTransfer.files]);
  });
}

try {
  const [isNew] = await Promise.all([desk.open(), settings.build()]);
  if (isNew) desk.send();
  else {
    desk.onState();
    desk.follow();
  }
} catch (error) {
  desk.fail(error);
}
