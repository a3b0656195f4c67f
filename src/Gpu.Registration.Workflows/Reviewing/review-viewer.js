"use strict";

// The large view of one item: its slices, with the fixed image's edges, the doubtful regions and the labels over them.

const KEPT_FILES = 12, FLICKER_MS = 450, LEAST_EDGE = 12, EDGE_SHARE = 0.35, SLIDER_HEIGHT = 26, GAP = 6;
const loaded = new Map();

// Each file of pictures calls this.
function reviewPictures(pictures) {
  document.currentScript.pictures = pictures;
}

async function decode(uri) {
  const image = new Image();
  await new Promise((resolve, reject) => Object.assign(image, { onload: resolve, onerror: reject, src: uri }));
  const context = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height }).getContext("2d", { willReadFrequently: true });
  context.drawImage(image, 0, 0);
  const { data } = context.getImageData(0, 0, image.width, image.height), grey = new Uint8Array(data.length / 4);
  for (let i = 0; i < grey.length; i++) grey[i] = data[4 * i];
  return grey;
}

// Gives the planes, and for each layer that the file has one strip of grey bytes a plane.
function loadPictures(path) {
  const pictures = loaded.get(path) ?? (async () => {
    const script = document.createElement("script");
    await new Promise((resolve, reject) => document.head.append(Object.assign(script, { onload: resolve, onerror: reject, src: path })))
      .finally(() => script.remove());
    const found = { planes: script.pictures.planes };
    for (const layer of ["fixed", "warped", "doubt", "labels"])
      if (script.pictures[layer]) found[layer] = await Promise.all(script.pictures[layer].map(decode));
    return found;
  })();
  loaded.delete(path);
  loaded.set(path, pictures);
  if (loaded.size > KEPT_FILES) loaded.delete(loaded.keys().next().value);
  return pictures;
}

// Short strokes along the ridges of the gradient, placed between pixels so that they stay thin at any size.
function strokeEdges(context, grey, width, height) {
  const at = (x, y) => grey[Math.min(Math.max(y, 0), height - 1) * width + Math.min(Math.max(x, 0), width - 1)];
  const slope = (x, y) => [
    (at(x + 1, y - 1) + 2 * at(x + 1, y) + at(x + 1, y + 1) - at(x - 1, y - 1) - 2 * at(x - 1, y) - at(x - 1, y + 1)) / 4,
    (at(x - 1, y + 1) + 2 * at(x, y + 1) + at(x + 1, y + 1) - at(x - 1, y - 1) - 2 * at(x, y - 1) - at(x + 1, y - 1)) / 4,
  ];
  // The steepest part of what is not flat, so that a dim image shows as many edges as a bright one.
  const sizes = Float32Array.from(grey, (_, i) => Math.hypot(...slope(i % width, Math.floor(i / width)))).filter(size => size > LEAST_EDGE / 3).sort();
  const least = Math.max(sizes[Math.floor((1 - EDGE_SHARE) * sizes.length)] ?? 0, LEAST_EDGE);
  context.beginPath();
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) {
      const [gx, gy] = slope(x, y), size = Math.hypot(gx, gy);
      if (size < least) continue;
      const [dx, dy] = Math.abs(gx) > Math.abs(gy) ? [1, 0] : [0, 1];
      const ahead = Math.hypot(...slope(x + dx, y + dy)), behind = Math.hypot(...slope(x - dx, y - dy));
      if (size < ahead || size <= behind) continue;
      const shift = (ahead - behind) / (2 * (2 * size - ahead - behind)), half = 0.5 / Math.max(Math.abs(gx), Math.abs(gy));
      const [px, py] = [x + 0.5 + dx * shift, y + 0.5 + dy * shift];
      context.moveTo(px + gy * half, py - gx * half);
      context.lineTo(px - gy * half, py + gx * half);
    }
  context.stroke();
}

class Viewer {
  shows = { edges: true, doubt: true, labels: false, flicker: false };
  showsFixed = false;
  pictures = null;

  constructor(stage, fixedName) {
    Object.assign(this, { stage, fixedName, planes: stage.querySelector("#planes"), absent: stage.querySelector("#absent") });
    new ResizeObserver(() => this.draw()).observe(stage);
  }

  async show(item, shared) {
    const turn = this.turn = {};
    delete this.stage.dataset.shown;
    // The last item's pictures must never stand under this one's name.
    this.planes.style.visibility = "hidden";
    let pictures = null;
    try {
      if (item?.pictures) pictures = Object.assign({}, ...await Promise.all([shared, item.pictures].filter(Boolean).map(loadPictures)));
    } catch { /* The message below tells. */ }
    if (turn !== this.turn) return;
    this.pictures = pictures;
    this.absent.hidden = Boolean(pictures);
    this.absent.textContent = !item ? "Nothing passes the filters."
      : item.pictures ? "Its pictures are missing: keep the folder review beside this page." : "It has no result to show.";
    const before = [...this.planes.querySelectorAll("input")].map(slider => slider.value);
    this.planes.replaceChildren(...(pictures?.planes ?? []).map((plane, i) => this.figure(plane, i, before[i])));
    this.planes.style.visibility = "";
    this.draw();
    this.stage.dataset.shown = item?.id ?? "";
  }

  // It opens at the slice with the most doubt, or else where the last item stood.
  figure(plane, i, before) {
    const doubts = Array.from({ length: plane.count }, (_, slice) => this.slice("doubt", i, slice)?.reduce((sum, value) => sum + value, 0) ?? 0);
    const most = Math.max(...doubts), figure = document.createElement("figure"), slider = document.createElement("input");
    Object.assign(slider, { type: "range", max: plane.count - 1, hidden: plane.count === 1, ariaLabel: plane.name + " slice" });
    slider.value = most > 0 ? doubts.indexOf(most) : before ?? plane.count >> 1;
    slider.addEventListener("input", () => this.draw());
    figure.addEventListener("wheel", event => { slider.stepUp(Math.sign(event.deltaY)); this.draw(); }, { passive: true });
    figure.append(document.createElement("canvas"), slider);
    return figure;
  }

  slice(layer, i, slice) {
    const { width, height } = this.pictures.planes[i];
    return this.pictures[layer]?.[i].subarray(slice * width * height, (slice + 1) * width * height);
  }

  page(step) {
    this.planes.querySelectorAll("input").forEach(slider => slider.stepUp(step));
    this.draw();
  }

  toggle(name) {
    this.shows[name] = !this.shows[name];
    clearInterval(this.timer);
    this.showsFixed = false;
    if (this.shows.flicker) this.timer = setInterval(() => { this.showsFixed = !this.showsFixed; this.draw(); }, FLICKER_MS);
    this.draw();
  }

  draw() {
    if (!this.pictures) return;
    const { planes } = this.pictures;
    const scale = Math.min(
      (this.stage.clientWidth - GAP * (planes.length + 1)) / planes.reduce((sum, plane) => sum + plane.width, 0),
      (this.stage.clientHeight - SLIDER_HEIGHT - GAP) / Math.max(...planes.map(plane => plane.height)));
    [...this.planes.children].forEach((figure, i) => this.drawPlane(figure, i, Math.max(scale, 0.2)));
  }

  drawPlane(figure, i, scale) {
    const { width, height, marks } = this.pictures.planes[i], canvas = figure.querySelector("canvas");
    const layer = name => this.slice(name, i, figure.querySelector("input").valueAsNumber);
    Object.assign(canvas, { width: width * scale * devicePixelRatio, height: height * scale * devicePixelRatio });
    Object.assign(canvas.style, { width: Math.floor(width * scale) + "px", height: Math.floor(height * scale) + "px" });
    const context = canvas.getContext("2d"), small = Object.assign(document.createElement("canvas"), { width, height });
    const paint = (grey, isSmooth, colour) => {
      const picture = new ImageData(width, height);
      grey.forEach((value, pixel) => picture.data.set(colour(value), 4 * pixel));
      small.getContext("2d").putImageData(picture, 0, 0);
      context.imageSmoothingEnabled = isSmooth;
      context.drawImage(small, 0, 0);
    };

    context.scale(canvas.width / width, canvas.height / height);
    paint(layer(this.showsFixed ? "fixed" : "warped"), true, value => [value, value, value, 255]);
    if (this.shows.labels && layer("labels"))
      paint(layer("labels"), false, value => [...[0, 2, 4].map(phase => 128 + 127 * Math.sin(value / 40 + phase)), value && 120]);
    if (this.shows.doubt && layer("doubt")) paint(layer("doubt"), true, value => [255, 200, 0, 0.3 * value]);
    Object.assign(context, { strokeStyle: "rgba(255, 50, 50, 0.9)", lineWidth: 1.2 / scale });
    if (this.shows.edges) strokeEdges(context, layer("fixed"), width, height);

    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { fillStyle: "#8fd3ff", font: "bold 13px system-ui, sans-serif", shadowColor: "#000", shadowBlur: 3 });
    const [across, down] = [width * scale, height * scale];
    [[3, down / 2], [across - 12, down / 2], [across / 2, 13]].forEach((place, side) => context.fillText(marks[side], ...place));
    if (this.showsFixed) context.fillText(this.fixedName, 3, down - 5);
  }
}
