// Joins the page's parts: the desk, the settings, the picture and the results.
import { showChanges } from "./changes.js";
import { ask, Desk } from "./desk.js";
import { byId } from "./dom.js";
import { Order } from "./order.js";
import { Results } from "./results.js";
import { showRoles } from "./roles.js";
import { Settings } from "./settings.js";
import { Viewer } from "./viewer.js";

const desk = new Desk();
export const viewer = new Viewer(/** @type {Element} */ (document.querySelector("figure")));
const settings = new Settings(desk, () => showEditors());
const order = new Order(desk, () => Object.keys(settings.materials));
const results = new Results(desk, ({ sheet }, place) => {
  if (sheet !== undefined) showLeaf(sheet);
  viewer.zoomTo(...place);
});
/** @type {import("./painting.js").Picture[]} */
let pictures = [];
/** @type {import("./desk.js").News} */
let latest = {};
let [leaf, subject] = [0, ""];

/** @param {number} number */
function showLeaf(number) {
  leaf = pictures.length && (number + pictures.length) % pictures.length;
  byId("leaves").hidden = pictures.length < 2;
  byId("leaf").textContent = `sheet ${leaf + 1} of ${pictures.length}`;
  viewer.show(pictures[leaf]);
  showTitle();
}

function showTitle() {
  const size = latest.size ? `: ${latest.size.map((side) => side.toFixed(1)).join(" × ")} mm` : "";
  byId("title").textContent =
    desk.state.mode === "nest" ? (latest.sheets?.[leaf] ?? "The nest") : (desk.drawing?.name ?? "") + size;
}

function showEditors() {
  settings.show(latest.faults ?? {});
  showRoles(desk, latest.faults ?? {});
  showChanges(desk);
  order.show(latest);
}

desk.onState = () => {
  const { mode, values } = desk.state;
  document.body.dataset.mode = mode;
  byId("welcome").hidden = Boolean(desk.drawing);
  viewer.controls.time.dataset.timed = values.profile ? "yes" : "";
  const now = mode === "nest" ? mode : desk.drawing?.id;
  if (subject !== now) viewer.isMoved = false;
  subject = now ?? "";
  settings.show({});
};

/** @param {import("./desk.js").News} news */
desk.onNews = (news) => {
  latest = news;
  results.show(news);
  showEditors();
  if (news.pictures || !news.version) document.body.dataset.stale = String(!news.pictures);
  const isLeftOver = !news.doing && document.body.dataset.stale === "true";
  if (news.pictures || isLeftOver) {
    pictures = news.pictures ?? [];
    showLeaf(0);
  }
  showTitle();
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
  else if (earlier) desk.undo(desk.drawing?.values ?? {}, earlier.name, (item) => item === earlier.item);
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
