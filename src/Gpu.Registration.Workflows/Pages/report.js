"use strict";

const mix = (grey, colour, share) => colour.map(value => grey + (value - grey) * share);

// Each mode gives a pixel's colour from the grey values of two layers.
const modes = {
  grey: a => [a, a, a],
  checker: (a, b, x, y) => modes.grey(((x >> 4) + (y >> 4)) % 2 ? b : a),
  edges: (a, b, x, y, edge) => mix(a, [255, 40, 40], edge(x, y) ? 0.85 : 0),
  lines: (a, b) => mix(0.6 * a, [255, 220, 70], b / 255),
  heat: (a, b) => mix(0.7 * a, [255, b, 0], Math.min(b / 140, 0.9)),
  signed: (a, b) => b === 255 ? [0, 255, 0] : mix(0.7 * a, b > 128 ? [255, 50, 30] : [40, 110, 255], b && Math.abs(b - 128) / 128),
  colours: (a, b) => mix(a, [0, 2, 4].map(phase => 128 + 127 * Math.sin(b / 40 + phase)), b ? 0.55 : 0),
  filled: (a, b, x, y, edge, colours) => b ? mix(a, colours[b - 1], 0.5) : modes.grey(a),
  outlines: (a, b, x, y, edge, colours, at) =>
    b && [at(x - 1, y), at(x + 1, y), at(x, y - 1), at(x, y + 1)].some(other => other < b) ? mix(a, colours[b - 1], 0.9) : modes.grey(a),
};

// Marks the pixels where the gradient is strong, and stronger than at both neighbours along it.
function edgesOf(at) {
  const slope = (x, y) => [at(x + 1, y) - at(x - 1, y), at(x, y + 1) - at(x, y - 1)];
  return (x, y) => {
    const [gx, gy] = slope(x, y), size = Math.hypot(gx, gy);
    if (size < 40) return false;
    const dx = Math.round(gx / size), dy = Math.round(gy / size);
    return size >= Math.hypot(...slope(x + dx, y + dy)) && size > Math.hypot(...slope(x - dx, y - dy));
  };
}

function setUpViewer(viewer) {
  const buttons = [...viewer.querySelectorAll("nav button")];
  const colours = viewer.dataset.colours?.split(" ").map(code => [1, 3, 5].map(i => parseInt(code.slice(i, i + 2), 16)));
  let view;

  function draw(figure) {
    const canvas = figure.querySelector("canvas"), { width, height } = canvas;
    const context = canvas.getContext("2d", { willReadFrequently: true });
    const [first, second] = [view.first, view.second || view.first].map(layer => {
      const strip = [...viewer.querySelectorAll("img")].find(img => img.dataset.layer === layer && img.dataset.plane === canvas.dataset.plane);
      context.drawImage(strip, 0, -height * figure.querySelector("input").value);
      const { data } = context.getImageData(0, 0, width, height);
      return (x, y) => data[4 * (Math.min(Math.max(y, 0), height - 1) * width + Math.min(Math.max(x, 0), width - 1))];
    });
    const picture = context.createImageData(width, height), edge = edgesOf(second);
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++)
        picture.data.set([...modes[view.mode](first(x, y), second(x, y), x, y, edge, colours, second), 255], 4 * (y * width + x));
    context.putImageData(picture, 0, 0);
  }

  function show(button) {
    view = button.dataset;
    buttons.forEach(other => other.setAttribute("aria-pressed", other === button));
    viewer.querySelector(".caption").textContent = view.caption;
    viewer.querySelectorAll("figure").forEach(draw);
  }

  buttons.forEach(button => button.addEventListener("click", () => show(button)));
  viewer.querySelectorAll("figure").forEach(figure => figure.querySelector("input").addEventListener("input", () => draw(figure)));
  show(buttons[0]);
}

function setUpSorting(button) {
  const heading = button.parentElement, body = heading.closest("table").tBodies[0];
  button.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    [...heading.parentElement.children].forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const text = row => row.cells[heading.cellIndex].textContent;
    const compare = (a, b) => isNaN(a - b) ? a.localeCompare(b, "en", { numeric: true }) : a - b;
    [...body.rows].sort((a, b) => sign * compare(text(a), text(b))).forEach(row => body.append(row));
  });
}

addEventListener("load", () => {
  document.querySelectorAll(".viewer").forEach(setUpViewer);
  document.querySelectorAll(".sortable th button").forEach(setUpSorting);
});
