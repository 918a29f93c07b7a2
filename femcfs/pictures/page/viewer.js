"use strict";
// The report's interactive parts. The data comes from viewer.py.
const data = JSON.parse(document.getElementById("viewer-data").textContent);
const element = (id) => document.getElementById(id);
const decode = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const expand = ({ largest, shorts }) => Float32Array.from(decode(shorts, Int16Array), (v) => (v * largest) / 32767);
const column = (values, k) => values.filter((_, i) => i % 3 === k);
const vector = ([x, y, z], size = 1) => ({ x: x * size, y: y * size, z: z * size });
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;"); // Plotly reads markup in labels.

const points = decode(data.points, Float32Array);
const corners = [0, 1, 2].map((k) => column(decode(data.triangles, Int32Array), k));
const edges = decode(data.edges, Int32Array);
const CONFIG = { displaylogo: false, responsive: true, modeBarButtons: [["toImage"]] };
const COLOURS = data.colours.map((colour, i) => [i / (data.colours.length - 1), colour]);

function outline(coordinates) {
  const line = [];
  for (let i = 0; i < edges.length; i += 2) line.push(coordinates[edges[i]], coordinates[edges[i + 1]], null);
  return line;
}

// One box for all of a view's frames, so that the shape holds still while the slider moves.
function sceneFor(reach, box) {
  const sizes = data.extents.map((extent) => extent + 2 * reach + 0.02 * Math.max(...data.extents));
  const across = (0.95 * box.clientWidth) / box.clientHeight;
  const [, middle, longest] = [...sizes].sort((a, b) => a - b);
  const zoom = Math.min((1.9 * across) / longest, 1.7 / (middle + 0.2 * longest));
  const axis = (k) => ({ visible: false, range: [-sizes[k] / 2, sizes[k] / 2] });
  return {
    xaxis: axis(0), yaxis: axis(1), zaxis: axis(2),
    aspectmode: "manual", aspectratio: vector(sizes, zoom), dragmode: "orbit", uirevision: "kept",
    camera: { eye: vector(data.towards, 3), up: vector(data.up), projection: { type: "orthographic" } },
  };
}

function drawShape(id, view, frame, field, scale) {
  const moves = frame && expand(frame.moves);
  const moved = frame ? points.map((value, i) => value + scale * moves[i]) : points;
  const [x, y, z] = [0, 1, 2].map((k) => column(moved, k));
  const skin = {
    type: "mesh3d", x, y, z, i: corners[0], j: corners[1], k: corners[2], color: "#b9cfe0", hoverinfo: "skip",
    lighting: { ambient: 0.85, diffuse: 0.3, specular: 0 },
  };
  if (frame) {
    Object.assign(skin, {
      intensity: expand(frame.values[field]), colorscale: COLOURS, cmin: 0,
      cmax: Math.max(...view.frames.map((each) => each.values[field].largest)) || 1,
      colorbar: { title: { text: view.fields[field], side: "right" }, thickness: 12, len: 0.8, outlinewidth: 0 },
    });
  }
  const lines = {
    type: "scatter3d", mode: "lines", x: outline(x), y: outline(y), z: outline(z), hoverinfo: "skip",
    line: { color: "#2b3238", width: 1 },
  };
  const reach = Math.abs(scale) * Math.max(0, ...view.frames.map((each) => each.moves.largest));
  const layout = { scene: sceneFor(reach, element(id)), margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false };
  Plotly.react(id, [skin, lines], layout, CONFIG);
}

function setUpModes(view) {
  const choice = element("mode-choice");
  view.frames.forEach((frame, i) => choice.add(new Option(frame.title, i)));
  const draw = () => drawShape("mode-shape", view, view.frames[choice.value], 0, view.scale || 0);
  choice.onchange = draw;
  for (const row of document.querySelectorAll("#modes tbody tr")) {
    const position = view.frames.findIndex((frame) => frame.index === row.sectionRowIndex);
    if (position < 0) continue;
    row.classList.add("choice");
    row.onclick = () => { choice.value = position; draw(); };
  }
  if (view.frames.length) choice.value = 0;
  draw();
}

function setUpPath(view) {
  const [slider, field, scale] = ["increment", "field", "scale"].map(element);
  slider.max = view.frames.length - 1;
  slider.value = view.first;
  scale.value = view.scale;
  view.fields.forEach((title, i) => field.add(new Option(title, i)));
  function draw() {
    const frame = view.frames[slider.value];
    element("increment-title").textContent = frame.title;
    const curve = {
      x: [0, ...view.x], y: [0, ...view.y], mode: "lines+markers", line: { color: "#1f6fb2" }, marker: { size: 4 },
      hovertemplate: "%{x:.4g}, %{y:.5g}<extra></extra>",
    };
    const here = {
      x: [view.x[frame.index]], y: [view.y[frame.index]], mode: "markers", hoverinfo: "skip",
      marker: { color: "#c8402f", size: 12 },
    };
    const axis = (label) => ({ title: { text: plain(label) }, rangemode: "tozero", automargin: true });
    const layout = {
      xaxis: axis(view.xLabel), yaxis: axis(view.yLabel), margin: { l: 50, r: 10, t: 10, b: 45 },
      showlegend: false, uirevision: "kept",
    };
    Plotly.react("curve", [curve, here], layout, CONFIG);
    drawShape("path-shape", view, frame, Number(field.value), Number(scale.value));
  }
  slider.oninput = slider.onchange = field.onchange = scale.onchange = draw;
  draw();
  element("curve").on("plotly_click", (click) => {
    const position = view.frames.findIndex((frame) => frame.index >= click.points[0].pointIndex - 1);
    slider.value = position;
    draw();
  });
}

if (data.path) setUpPath(data.path);
setUpModes(data.modes);
