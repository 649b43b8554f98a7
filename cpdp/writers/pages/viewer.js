// A picture that one can zoom, pan and play, by mouse or keyboard. Places are in mm, with y up.
import { Painter } from "./painting.js";

const REPAINT_AFTER = 120; // ms of rest; until then the last painting is only moved
const PLAY_STEP = 25; // ms
const KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @param {number} seconds */
export function clockTime(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return hours ? `${hours} h ${minutes} min` : minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

export class Viewer {
  /** @type {Painter | null} */
  painter = null;
  /** The place in the middle, and the pixels in a mm. */
  view = { x: 0, y: 0, zoom: 1 };
  painted = { ...this.view };
  painting = document.createElement("canvas");
  isMoved = false;
  resting = 0;
  playing = 0;
  /** @type {((x: number, y: number) => void) | null} */
  onPick = null;

  /** @param {Element} figure */
  constructor(figure) {
    /** @type {(selector: string) => any} */
    const part = (selector) => figure.querySelector(selector);
    /** @type {HTMLCanvasElement} */
    this.canvas = part("canvas");
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.controls = {
      play: part(".play"),
      slider: part(".slider"),
      air: part(".air"),
      place: part("output"),
      time: part(".time"),
    };
    this.caption = part("figcaption");
    this.controls.play.addEventListener("click", () => this.togglePlay());
    for (const input of [this.controls.slider, this.controls.air])
      input.addEventListener("input", () => this.paint());
    part(".fit").addEventListener("click", () => this.fit());
    this.canvas.addEventListener("pointerdown", (event) => this.drag(event));
    this.canvas.addEventListener("keydown", (event) => this.press(event));
    this.canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-200, Math.min(200, event.deltaY)) / 400), event.offsetX, event.offsetY);
    });
    new ResizeObserver(() => (this.isMoved ? this.paint() : this.fit())).observe(this.canvas);
  }

  /**
   * A view that the user has chosen stays.
   * @param {import("./painting.js").Picture} [picture] without one, nothing is shown
   */
  show(picture) {
    this.painter = picture ? new Painter(picture) : null;
    this.caption.textContent = picture?.caption ?? "";
    for (const control of [this.controls.play, this.controls.slider])
      control.disabled = !this.painter?.seconds;
    if (!picture) {
      this.painting.width = this.canvas.width = 1;
      this.controls.place.textContent = this.controls.time.textContent = "";
    } else if (this.isMoved) this.paint();
    else this.fit();
  }

  fit() {
    this.isMoved = false;
    if (!this.painter) return;
    const { width, height, placing } = this.painter.picture;
    const [scale, x, y] = placing;
    const zoom = scale * Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
    this.view = { x: (width / 2 - x) / scale, y: (y - height / 2) / scale, zoom };
    this.paint();
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  zoomTo(x, y) {
    this.fit();
    this.view = { x, y, zoom: 10 * this.view.zoom };
    this.isMoved = true;
    this.paint();
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  isOnPart(x, y) {
    if (!this.painter) return false;
    const [scale, left, bottom] = this.painter.picture.placing;
    return this.pen.isPointInPath(this.painter.parts, left + scale * x, bottom - scale * y, "evenodd");
  }

  /**
   * @param {number} across
   * @param {number} down
   * @returns {[number, number]}
   */
  placeAt(across, down) {
    const { x, y, zoom } = this.view;
    return [
      x + (across - this.canvas.clientWidth / 2) / zoom,
      y - (down - this.canvas.clientHeight / 2) / zoom,
    ];
  }

  /**
   * @param {number} across
   * @param {number} down
   */
  panBy(across, down) {
    this.view.x -= across / this.view.zoom;
    this.view.y += down / this.view.zoom;
    this.isMoved = true;
    this.present();
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.paint(), REPAINT_AFTER);
  }

  /** @param {number} factor */
  zoomBy(factor, across = this.canvas.clientWidth / 2, down = this.canvas.clientHeight / 2) {
    this.view.zoom *= factor;
    this.panBy(
      (across - this.canvas.clientWidth / 2) * (1 - factor),
      (down - this.canvas.clientHeight / 2) * (1 - factor),
    );
  }

  /** @param {PointerEvent} start */
  drag(start) {
    let [last, isDrag] = [start, false];
    this.canvas.setPointerCapture(start.pointerId);
    this.canvas.onpointermove = (event) => {
      isDrag ||= Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
      if (!isDrag) return;
      this.panBy(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    this.canvas.onpointerup = this.canvas.onpointercancel = (event) => {
      this.canvas.onpointermove = this.canvas.onpointerup = null;
      if (!isDrag && event.type === "pointerup" && event.button === 0)
        this.onPick?.(...this.placeAt(event.offsetX, event.offsetY));
    };
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const way = KEYS[/** @type {keyof KEYS} */ (event.key)];
    const step = event.shiftKey ? 4 : 40;
    if (event.ctrlKey || event.metaKey) return;
    if (way) this.panBy(step * way[0], step * way[1]);
    else if ("+=-".includes(event.key)) this.zoomBy(event.key === "-" ? 0.7 : 1 / 0.7);
    else if (event.key === "0") this.fit();
    else if (event.key === "Enter") this.onPick?.(this.view.x, this.view.y);
    else return;
    event.preventDefault();
  }

  togglePlay() {
    const { slider, play } = this.controls;
    const advance = () => {
      slider.stepUp();
      this.paint();
      if (slider.value === slider.max) this.togglePlay();
    };
    if (!this.playing && slider.value === slider.max) slider.value = 0;
    clearInterval(this.playing);
    this.playing = this.playing ? 0 : setInterval(advance, PLAY_STEP);
    play.textContent = this.playing ? "Pause" : "Play";
  }

  paint() {
    const { painter, painting, view } = this;
    if (!painter || !this.canvas.clientWidth) return;
    const { slider, air, place, time } = this.controls;
    const width = Math.round(this.canvas.clientWidth * devicePixelRatio);
    const height = Math.round(this.canvas.clientHeight * devicePixelRatio);
    for (const canvas of [this.canvas, painting]) Object.assign(canvas, { width, height });
    const [scale, x, y] = painter.picture.placing;
    const size = (devicePixelRatio * view.zoom) / scale;
    const pen = /** @type {CanvasRenderingContext2D} */ (painting.getContext("2d"));
    pen.setTransform(
      size,
      0,
      0,
      size,
      width / 2 - size * (x + scale * view.x),
      height / 2 - size * (y - scale * view.y),
    );
    const until = slider.value === slider.max ? Infinity : (painter.seconds * slider.value) / slider.max;
    const pierces = painter.paint(pen, devicePixelRatio / size, until, air.checked);
    place.textContent = painter.seconds ? `pierce ${pierces} of ${painter.pierces}` : "";
    time.textContent =
      painter.seconds && time.dataset.timed ? clockTime(Math.min(until, painter.seconds)) : "";
    this.painted = { ...view };
    this.present();
  }

  /** The last painting, where it belongs in the present view. */
  present() {
    const { canvas, view, painted } = this;
    const [growth, size] = [view.zoom / painted.zoom, view.zoom * devicePixelRatio];
    const left = (canvas.width * (1 - growth)) / 2 + (painted.x - view.x) * size;
    const top = (canvas.height * (1 - growth)) / 2 - (painted.y - view.y) * size;
    this.pen.clearRect(0, 0, canvas.width, canvas.height);
    this.pen.drawImage(this.painting, left, top, canvas.width * growth, canvas.height * growth);
  }
}
