// Sets up the viewers of a page that carries their pictures.
import { Viewer } from "./viewer.js";

// A report can hold thousands, so a folded one is set up when it is first opened.
for (const figure of document.querySelectorAll(".player")) {
  const setUp = () => new Viewer(figure).show(JSON.parse(figure.querySelector("script")?.textContent ?? ""));
  const fold = figure.closest("details:not([open])");
  if (fold) fold.addEventListener("toggle", setUp, { once: true });
  else setUp();
}
