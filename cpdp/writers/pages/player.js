function setUp(figure) {
  const path = JSON.parse(figure.querySelector("script").textContent);
  const [canvas, slider, button, output] = ["canvas", "input", "button", "output"].map((s) => figure.querySelector(s));
  const pen = canvas.getContext("2d");
  const zoom = 2;
  canvas.width = path.width * zoom;
  canvas.height = path.height * zoom;

  // Draws up to `budget` of a stroke's length. Returns the length drawn and where it ends.
  function trace(xy, budget) {
    let [x, y] = xy;
    let drawn = 0;
    pen.beginPath();
    pen.moveTo(x, y);
    for (let i = 2; i < xy.length && drawn < budget; i += 2) {
      const step = Math.hypot(xy[i] - x, xy[i + 1] - y);
      const share = Math.min(1, (budget - drawn) / step);
      x += (xy[i] - x) * share;
      y += (xy[i + 1] - y) * share;
      drawn += step;
      pen.lineTo(x, y);
    }
    pen.stroke();
    return [drawn, x, y];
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
    pen.setLineDash([]);
    pen.lineJoin = "round";
    pen.lineWidth = path.kerf ? Math.max(path.kerf, 3.5) : 1.5;
    let total = 0;
    for (const [kind, , xy] of path.strokes) {
      pen.strokeStyle = kind === "air" ? "transparent" : "#dee2e6";
      total += trace(xy, Infinity)[0];
    }
    pen.lineWidth = 1.5;
    let budget = (total * slider.value) / slider.max;
    let [x, y] = path.strokes[0][2];
    let pierces = 0;
    for (const [kind, colour, xy] of path.strokes) {
      if (budget <= 0) break;
      pen.strokeStyle = colour;
      pen.setLineDash(kind === "air" ? [4, 3] : []);
      let drawn;
      [drawn, x, y] = trace(xy, budget);
      budget -= drawn;
      if (kind === "cut") {
        pierces += 1;
        pen.fillStyle = "#e8590c";
        pen.fillRect(xy[0] - 1.5, xy[1] - 1.5, 3, 3);
      }
    }
    drawOverlays();
    pen.fillStyle = "black";
    pen.beginPath();
    pen.arc(x, y, 5, 0, 2 * Math.PI);
    pen.fill();
    output.textContent = `pierce ${pierces} of ${path.strokes.filter(([kind]) => kind === "cut").length}`;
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
