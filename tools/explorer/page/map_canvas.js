// Points on a canvas, with zoom and pan by pointer and by keyboard.
import {h} from './dom.js';

/** @typedef {{x: number, y: number, group: number}} Point */

// With more points in sight than this, pixels are set directly, which is far quicker than circles.
const MOST_CIRCLES = 4000;
const REACH = 14;

export class MapCanvas {
  /**
   * @param {Point[]} points
   * @param {string[]} colours By group, as #rrggbb.
   * @param {(point: number) => void} onHover Gets -1 for none.
   * @param {(point: number) => void} onChoose
   */
  constructor(points, colours, onHover, onChoose) {
    this.xs = Float64Array.from(points, ({x}) => x);
    this.ys = Float64Array.from(points, ({y}) => y);
    this.groups = Uint16Array.from(points, ({group}) => group);
    this.colours = colours;
    this.onHover = onHover;
    this.onChoose = onChoose;
    this.marked = -1;
    this.onlyGroup = -1;
    this.pending = false;
    const [across, up] = [this.xs, this.ys].map(
        (values) =>
            [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]);
    this.size = [across[1] - across[0] || 1, up[1] - up[0] || 1];
    this.home = {x: (across[0] + across[1]) / 2, y: (up[0] + up[1]) / 2, zoom: 1};
    this.view = {...this.home};
    this.element = h('canvas', {
      tabindex: 0,
      role: 'application',
      'aria-label':
          'The map. Arrows move, plus and minus zoom, 0 resets, and Enter opens the node nearest the middle.',
    });
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(this.element);
  }

  // Pixels for a unit, the same on both axes.
  scale() {
    const {clientWidth, clientHeight} = this.element;
    return 0.92 * this.view.zoom *
        Math.min(clientWidth / this.size[0], clientHeight / this.size[1]);
  }

  /**
   * About a place given in pixels from the middle.
   * @type {(factor: number, right?: number, down?: number) => void}
   */
  zoom(factor, right = 0, down = 0) {
    this.pan(right, down);
    this.view.zoom = Math.max(0.5, Math.min(1e5, this.view.zoom * factor));
    this.pan(-right, -down);
  }

  /** @type {(right: number, down: number) => void} */
  pan(right, down) {
    this.view.x += right / this.scale();
    this.view.y -= down / this.scale();
    this.redraw();
  }

  reset() {
    this.view = {...this.home};
    this.redraw();
  }

  /** @param {number} point */
  mark(point) {
    if (point === this.marked) return;
    this.marked = point;
    this.onHover(point);
    this.redraw();
  }

  /** @param {number} point */
  centre(point) {
    this.view = {x: this.xs[point], y: this.ys[point], zoom: this.xs.length > MOST_CIRCLES ? 4 : 1};
    this.mark(point);
  }

  /** @type {(right: number, down: number, reach: number) => number} */
  pointNear(right, down, reach) {
    const {xs, ys, groups, onlyGroup, view} = this;
    const scale = this.scale();
    const [x, y] = [view.x + right / scale, view.y - down / scale];
    let [best, least] = [-1, (reach / scale) ** 2];
    for (let i = 0; i < xs.length; i++) {
      const gap = (xs[i] - x) ** 2 + (ys[i] - y) ** 2;
      if (gap < least && (onlyGroup < 0 || groups[i] === onlyGroup)) [best, least] = [i, gap];
    }
    return best;
  }

  listen() {
    const canvas = this.element;
    /** @type {(event: MouseEvent) => [number, number]} */
    const offset = (event) =>
        [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    let dragged = 0;
    canvas.addEventListener('wheel', (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY / 400), ...offset(event));
    }, {passive: false});
    canvas.addEventListener('pointerdown', (event) => {
      dragged = 0;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener('pointermove', (event) => {
      if (!event.buttons) return this.mark(this.pointNear(...offset(event), REACH));
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
      this.pan(-event.movementX, -event.movementY);
    });
    canvas.addEventListener('click', (event) => {
      const point = this.pointNear(...offset(event), REACH);
      if (dragged < 5 && point >= 0) this.onChoose(point);
    });
    /** @type {Record<string, () => void>} */
    const keys = {
      ArrowLeft: () => this.pan(-30, 0),
      ArrowRight: () => this.pan(30, 0),
      ArrowUp: () => this.pan(0, -30),
      ArrowDown: () => this.pan(0, 30),
      '+': () => this.zoom(1.5),
      '=': () => this.zoom(1.5),
      '-': () => this.zoom(1 / 1.5),
      '0': () => this.reset(),
      Enter: () => this.onChoose(this.pointNear(0, 0, Infinity)),
    };
    canvas.addEventListener('keydown', (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
      this.mark(this.pointNear(0, 0, Infinity));
    });
  }

  redraw() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      if (this.element.clientWidth > 0) this.draw();
    });
  }

  draw() {
    const {element, xs, ys, groups, onlyGroup, view} = this;
    const ratio = Math.min(2, devicePixelRatio);
    const width = element.width = Math.round(element.clientWidth * ratio);
    const height = element.height = Math.round(element.clientHeight * ratio);
    const context = /** @type {CanvasRenderingContext2D} */ (element.getContext('2d'));
    const scale = this.scale() * ratio;
    const across = (/** @type {number} */ i) => width / 2 + (xs[i] - view.x) * scale;
    const down = (/** @type {number} */ i) => height / 2 - (ys[i] - view.y) * scale;
    const dot = Math.round(2 * ratio);
    const seen = [];
    for (let i = 0; i < xs.length; i++) {
      const [x, y] = [across(i), down(i)];
      if (x >= 0 && y >= 0 && x < width - dot && y < height - dot &&
          (onlyGroup < 0 || groups[i] === onlyGroup))
        seen.push(i);
    }
    if (seen.length > MOST_CIRCLES) {
      const image = context.createImageData(width, height);
      const pixels = new Uint32Array(image.data.buffer);
      const inks = new Uint32Array(
          Uint8Array
              .from(this.colours.flatMap(
                  (colour) =>
                      [...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)), 255]))
              .buffer);
      for (const i of seen) {
        const corner = Math.floor(down(i)) * width + Math.floor(across(i));
        for (let cell = 0; cell < dot * dot; cell++)
          pixels[corner + Math.floor(cell / dot) * width + cell % dot] = inks[groups[i]];
      }
      context.putImageData(image, 0, 0);
    } else {
      for (const i of seen) {
        context.fillStyle = this.colours[groups[i]];
        context.beginPath();
        context.arc(across(i), down(i), (seen.length > 300 ? 3 : 5.5) * ratio, 0, 7);
        context.fill();
      }
    }
    if (this.marked < 0) return;
    context.strokeStyle = getComputedStyle(element).color;
    context.lineWidth = 2 * ratio;
    context.beginPath();
    context.arc(across(this.marked), down(this.marked), 9 * ratio, 0, 7);
    context.stroke();
  }
}
