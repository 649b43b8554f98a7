// Draws a picture on a canvas. Its points are in the picture's own units, with y down.

/**
 * @typedef {[kind: string, colour: string, xy: number[], seconds?: number]} Stroke
 * @typedef {object} Picture
 * @property {number} width
 * @property {number} height
 * @property {[scale: number, x: number, y: number]} placing its units in a mm, and where (0, 0) lies
 * @property {Stroke[]} strokes in the order of the job
 * @property {Stroke[]} overlays leads and tabs
 * @property {number[][]} parts outlines, shaded where an odd number enclose
 * @property {number[][]} material the outlines of a bed or of sheets
 * @property {[number: number, x: number, y: number][]} warnings
 * @property {[words: string, x: number, y: number][]} labels
 * @property {number} kerf
 * @property {string} caption
 */

const MOST_DOTS = 5000;
const MOST_WIDE = 20000; // points; wide lines are slow to draw
const MOST_DASHES = 1e5; // pixels of dashed line

/**
 * A fill's points are pairs, with the beam off between them.
 * @param {Path2D} path
 * @param {number[]} xy
 */
function addLine(path, xy, inPairs = false) {
  for (let i = 0; i < xy.length; i += 2) {
    if (i === 0 || (inPairs && i % 4 === 0)) path.moveTo(xy[i], xy[i + 1]);
    else path.lineTo(xy[i], xy[i + 1]);
  }
  return path;
}

/** @param {number[]} xy */
function lengthOf(xy) {
  let length = 0;
  for (let i = 2; i < xy.length; i += 2) length += Math.hypot(xy[i] - xy[i - 2], xy[i + 1] - xy[i - 1]);
  return length;
}

/**
 * The first share of a line.
 * @param {number[]} xy
 * @param {number} share
 */
function beginningOf(xy, share) {
  let left = share * lengthOf(xy);
  for (let i = 2; i < xy.length; i += 2) {
    const [dx, dy] = [xy[i] - xy[i - 2], xy[i + 1] - xy[i - 1]];
    const step = Math.hypot(dx, dy);
    if (step > left)
      return [...xy.slice(0, i), xy[i - 2] + (dx * left) / step, xy[i - 1] + (dy * left) / step];
    left -= step;
  }
  return xy;
}

export class Painter {
  /** @param {Picture} picture */
  constructor(picture) {
    this.picture = picture;
    this.paths = picture.strokes.map(([kind, , xy]) => addLine(new Path2D(), xy, kind === "fill"));
    this.parts = picture.parts.reduce((path, xy) => addLine(path, xy), new Path2D());
    this.seconds = picture.strokes.reduce((sum, stroke) => sum + (stroke[3] ?? 0), 0);
    this.pierces = picture.strokes.filter(([kind]) => kind !== "air").length;
    this.isLight = picture.strokes.reduce((sum, stroke) => sum + stroke[2].length / 2, 0) < MOST_WIDE;
    this.airLength = picture.strokes.reduce(
      (sum, [kind, , xy]) => sum + (kind === "air" ? lengthOf(xy) : 0),
      0,
    );
  }

  /**
   * As it is after that many seconds of the job. Returns the number of pierces so far.
   * @param {CanvasRenderingContext2D} pen
   * @param {number} pixel the size of one, in the picture's units
   * @param {number} until
   * @param {boolean} withAir
   */
  paint(pen, pixel, until, withAir) {
    pen.lineJoin = "round";
    pen.font = `${12 * pixel}px system-ui, sans-serif`;
    this.paintGround(pen, pixel, until < this.seconds);
    const pierces = this.paintPath(pen, pixel, until, withAir);
    this.paintNotes(pen, pixel);
    return pierces;
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} pixel
   * @param {boolean} isPlaying
   */
  paintGround(pen, pixel, isPlaying) {
    const { material, kerf, strokes } = this.picture;
    pen.lineWidth = pixel;
    pen.strokeStyle = "#5c6577";
    pen.fillStyle = "white";
    const outlines = material.reduce((path, xy) => addLine(path, [...xy, xy[0], xy[1]]), new Path2D());
    pen.fill(outlines, "evenodd");
    pen.stroke(outlines);
    pen.fillStyle = "#f5ecd7";
    pen.fill(this.parts, "evenodd");
    pen.strokeStyle = "#d3d7dd";
    const showsKerf = kerf > 2 * pixel;
    if (!showsKerf && !isPlaying) return;
    strokes.forEach(([kind], index) => {
      pen.lineWidth = kind === "cut" && showsKerf ? kerf : pixel;
      if (kind !== "air") pen.stroke(this.paths[index]);
    });
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} pixel
   * @param {number} until
   * @param {boolean} withAir
   */
  paintPath(pen, pixel, until, withAir) {
    const dashes = this.airLength / pixel < MOST_DASHES ? [4 * pixel, 3 * pixel] : [];
    let [left, pierces] = [until, 0];
    let head = this.picture.strokes[0]?.[2].slice(0, 2);
    pen.fillStyle = "#e8590c";
    for (const [index, [kind, colour, whole, seconds = 0]] of this.picture.strokes.entries()) {
      if (left <= 0) break;
      const xy = left < seconds ? beginningOf(whole, left / seconds) : whole;
      pen.strokeStyle = colour;
      pen.lineWidth = kind === "cut" && this.isLight ? 1.6 * pixel : pixel;
      pen.setLineDash(kind === "air" ? dashes : []);
      if (withAir || kind !== "air")
        pen.stroke(xy === whole ? this.paths[index] : addLine(new Path2D(), xy, kind === "fill"));
      if (kind === "cut" && this.pierces < MOST_DOTS)
        pen.fillRect(xy[0] - 2 * pixel, xy[1] - 2 * pixel, 4 * pixel, 4 * pixel);
      if (kind !== "air") pierces += 1;
      left -= seconds;
      head = xy.slice(-2);
    }
    pen.setLineDash([]);
    if (head && this.seconds) {
      pen.fillStyle = "black";
      pen.beginPath();
      pen.arc(head[0], head[1], 5 * pixel, 0, 2 * Math.PI);
      pen.fill();
    }
    return pierces;
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} pixel
   */
  paintNotes(pen, pixel) {
    const { overlays, labels, warnings } = this.picture;
    for (const [kind, colour, xy] of overlays) {
      pen.strokeStyle = colour;
      pen.lineWidth = (kind === "tab" ? 6 : 2.5) * pixel;
      pen.stroke(addLine(new Path2D(), xy));
    }
    pen.fillStyle = "#5c6577";
    for (const [words, x, y] of labels) pen.fillText(`[${words}]`, x, y);
    pen.lineWidth = 1.5 * pixel;
    pen.strokeStyle = pen.fillStyle = "#c92a2a";
    for (const [number, x, y] of warnings) {
      pen.beginPath();
      pen.arc(x, y, 8 * pixel, 0, 2 * Math.PI);
      pen.stroke();
      pen.fillText(`!${number}`, x + 8 * pixel, y + 16 * pixel);
    }
  }
}
