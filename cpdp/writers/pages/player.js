const FILL_PACE = 0.2; // scan lines play faster than cuts

function setUp(figure) {
  const path = JSON.parse(figure.querySelector("script").textContent);
  const [canvas, slider, button, output] = ["canvas", "input", "button", "output"].map((s) => figure.querySelector(s));
  const pen = canvas.getContext("2d");
  const zoom = 2;
  canvas.width = path.width * zoom;
  canvas.height = path.height * zoom;

  // Draws up to `budget` of a stroke's length. Returns the length drawn and where it ends.
  // A fill's points are pairs, with the beam off between them.
  function trace(xy, budget, kind) {
    let [x, y] = xy;
    let drawn = 0;
    pen.beginPath();
    pen.moveTo(x, y);
    for (let i = 2; i < xy.length && drawn < budget; i += 2) {
      const step = Math.hypot(xy[i] - x, xy[i + 1] - y);
      const share = kind === "fill" ? 1 : Math.min(1, (budget - drawn) / step);
      x += (xy[i] - x) * share;
      y += (xy[i + 1] - y) * share;
      drawn += kind === "fill" ? step * FILL_PACE : step;
      if (kind === "fill" && i % 4 === 0) pen.moveTo(x, y);
      else pen.lineTo(x, y);
    }
    pen.stroke();
    return [drawn, x, y];
  }

  function shadeParts() {
    pen.beginPath();
    for (const xy of path.parts) {
      pen.moveTo(xy[0], xy[1]);
      for (let i = 2; i < xy.length; i += 2) pen.lineTo(xy[i], xy[i + 1]);
    }
    pen.fillStyle = "#f5ecd7";
    pen.fill("evenodd");
    pen.fillStyle = "#868e96";
    for (const [words, x, y] of path.labels) pen.fillText(`[${words}]`, x, y);
  }

  function drawOverlays() {
    pen.setLineDash([]);
    for (const [kind, colour, xy] of path.overlays) {
      pen.strokeStyle = colour;
      pen.lineWidth = kind === "tab" ? 5 : 2;
      trace(xy, Infinity);
    }
    pen.lineWidth = 1.5;
    pen.strokeStyle = pen.fillStyle = "#e03131";
    for (const [number, x, y] of path.warnings) {
      pen.beginPath();
      pen.arc(x, y, 8, 0, 2 * Math.PI);
      pen.stroke();
      pen.fillText(`!${number}`, x + 8, y + 16);
    }
  }

  function draw() {
    pen.setTransform(zoom, 0, 0, zoom, 0, 0);
    pen.clearRect(0, 0, path.width, path.height);
    shadeParts();
    pen.setLineDash([]);
    pen.lineJoin = "round";
    pen.lineWidth = path.kerf ? Math.max(path.kerf, 3.5) : 1.5;
    let total = 0;
    for (const [kind, , xy] of path.strokes) {
      pen.strokeStyle = kind === "air" ? "transparent" : "#dee2e6";
      total += trace(xy, Infinity, kind)[0];
    }
    pen.lineWidth = 1.5;
    let budget = slider.value === slider.max ? Infinity : (total * slider.value) / slider.max;
    let [x, y] = path.strokes[0][2];
    let pierces = 0;
    for (const [kind, colour, xy] of path.strokes) {
      if (budget <= 0) break;
      pen.strokeStyle = colour;
      pen.setLineDash(kind === "air" ? [4, 3] : []);
      let drawn;
      [drawn, x, y] = trace(xy, budget, kind);
      budget -= drawn;
      if (kind !== "air") pierces += 1;
      if (kind === "cut") {
        pen.fillStyle = "#e8590c";
        pen.fillRect(xy[0] - 1.5, xy[1] - 1.5, 3, 3);
      }
    }
    drawOverlays();
    pen.fillStyle = "black";
    pen.beginPath();
    pen.arc(x, y, 5, 0, 2 * Math.PI);
    pen.fill();
    output.textContent = `pierce ${pierces} of ${path.strokes.filter(([kind]) => kind !== "air").length}`;
  }

  let timer = null;
  function toggle() {
    if (timer === null && slider.value === slider.max) slider.value = 0;
    clearInterval(timer);
    timer = timer === null ? setInterval(advance, 25) : null;
    button.textContent = timer === null ? "Play" : "Pause";
  }
  function advance() {
    slider.stepUp();
    draw();
    if (slider.value === slider.max) toggle();
  }
  button.addEventListener("click", toggle);
  slider.addEventListener("input", draw);
  draw();
}

// A report can hold thousands of players, so a folded one is set up when it is first opened.
for (const figure of document.querySelectorAll(".player")) {
  const fold = figure.closest("details:not([open])");
  if (fold) fold.addEventListener("toggle", () => setUp(figure), { once: true });
  else setUp(figure);
}
