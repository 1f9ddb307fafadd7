// The plot, its overview strip, its tooltip, and moving the view.

const plot = byId("plot");
const ROW_HEIGHT = rowLabels.length > 30 ? 15 : 19; // pixels, as are the next two
const PANEL_HEIGHT = levels.length ? 100 : 120;
const MARGIN = { l: 185, r: 8, t: 8, b: 40 };
const NARROWEST = 20; // microseconds in a view

// The panels under the lanes, from the top. `limit` is a line that may not be crossed, with its words.
const panels = [
  ...(series.length ? [{
    axis: "y2", title: "Power", unit: "W", scale: { rangemode: "tozero" },
    limit: data.peak === null ? null : [data.peak / 1000, `peak ${data.peak / 1000} W`],
  }] : []),
  ...levels.map((level) => ({
    axis: level.axis, title: level.name, unit: level.unit, scale: { range: level.range },
    limit: [level.limit, `${limitWord(level)} ${amountText(level, level.limit)}`],
  })),
];

function padded(start, end, share) {
  const room = Math.max((end - start) * share, end > start ? 0 : 60 * SECOND);
  return [start - room, end + room];
}

const worstTimes = levels.map((level) => level.worst);
const whole = padded(
  Math.min(tasks[0].start, ...worstTimes), tasks.reduce((end, task) => Math.max(end, task.end), Math.max(...worstTimes)), 0.03,
);
let range = whole;
let chosenTask = null;
let meanings = []; // for each trace and point: its `lines` of text, and its `task` or else its span

function plotLayout(view) {
  const panelsHeight = panels.length * PANEL_HEIGHT;
  const height = rowLabels.length * ROW_HEIGHT + panelsHeight;
  const grid = { gridcolor: "#e8edf3", zeroline: false };
  const band = { type: "rect", layer: "below", line: { width: 0 } };
  const shapes = lanes.map((lane) => (
    { ...band, xref: "paper", x0: 0, x1: 1, y0: lane.top - 0.5, y1: lane.top + 0.5, fillcolor: lane.colour + "14" }
  ));
  const limited = panels.filter((panel) => panel.limit);
  shapes.push(...sunShapes(view), ...limited.map(({ axis, limit: [y] }) => (
    { type: "line", xref: "paper", x0: 0, x1: 1, yref: axis, y0: y, y1: y, line: { color: RED, width: 1, dash: "dash" } }
  )));
  const annotations = limited.map(({ axis, limit: [y, text] }) => (
    { text, xref: "paper", x: 1, xanchor: "right", yref: axis, y, showarrow: false, bgcolor: "white", font: { color: RED, size: 10.5 } }
  ));
  if (chosenTask) {
    const [x0, x1] = [Math.max(chosenTask.start, view.from), Math.min(chosenTask.end, view.to)];
    if (x0 <= x1) shapes.push({ ...band, yref: "paper", y0: 0, y1: 1, x0, x1: x1 + view.pixel, fillcolor: "#1d4ed812" });
  }
  return {
    width: plot.clientWidth, height: height + MARGIN.t + MARGIN.b, margin: MARGIN, shapes, annotations,
    font: { family: getComputedStyle(plot).fontFamily, size: 11, color: "#334155" },
    showlegend: false, barmode: "overlay", hovermode: "closest", hoverdistance: 12, dragmode: "zoom",
    xaxis: {
      ...grid, ...axisTicks(view.from, view.to, (view.to - view.from) / view.pixel / 100), type: "linear",
      range: [...range], anchor: panels.at(-1)?.axis ?? "y", ticks: "outside", tickcolor: "#cbd5e1", tickangle: 0,
    },
    yaxis: {
      domain: [panelsHeight / height, 1], range: [rowLabels.length - 0.5, -0.5], fixedrange: true, type: "linear",
      tickvals: rowLabels.map((_, row) => row), ticktext: rowLabels, ticklabelstandoff: 8, showgrid: false, zeroline: false,
    },
    ...Object.fromEntries(panels.map(({ axis, title, unit, scale }, place) => {
      const bottom = panelsHeight - (place + 1) * PANEL_HEIGHT;
      return [`yaxis${axis.slice(1)}`, {
        ...grid, ...scale, domain: [bottom / height, (bottom + PANEL_HEIGHT - 16) / height], fixedrange: true, nticks: 4,
        ticksuffix: ` ${unit}`, ticklabelstandoff: 8, title: { text: `<b>${plain(clipped(title, 12))}</b>`, font: { size: 11 } },
      }];
    })),
  };
}

// Moves the view, but never far off the plan.
function show(from, to) {
  const most = 3 * (whole[1] - whole[0]);
  const span = Math.min(Math.max(to - from, NARROWEST), most);
  const centre = Math.min(Math.max((from + to) / 2, whole[0] - most), whole[1] + most);
  range = [centre - span / 2, centre + span / 2];
  const view = { from: range[0], to: range[1], pixel: span / Math.max(plot.clientWidth - MARGIN.l - MARGIN.r, 100) };
  const { traces, crowd } = laneTraces(view, chosenTask);
  const all = [...traces, ...powerTraces(view), ...levelTraces(view)];
  meanings = all.map((trace) => trace.meanings);
  byId("tip").hidden = true;
  byId("detail-level").textContent = crowd
    ? `${counted(crowd, "instruction")} in view: zoom in to see each with its zone, and more of the power than its peaks.`
    : "";
  const grain = 1000 ** Math.min(Math.floor(Math.log10(span) / 3 - 0.5), 2);
  byId("view-start").textContent = calendar ? timeText(Math.round(view.from / grain) * grain) : "";
  byId("view-end").textContent = calendar ? timeText(Math.round(view.to / grain) * grain) : "";
  drawOverview();
  const config = { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false, typesetMath: false };
  return Plotly.react(plot, all.map(({ meanings, ...trace }) => trace), plotLayout(view), config);
}

function showAround(centre, span) {
  show(centre - span / 2, centre + span / 2);
}

function drawOverview() {
  const canvas = byId("overview");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const x = (time) => ((time - whole[0]) / (whole[1] - whole[0])) * width;
  for (const [colour, refused, top] of [["#94a3b8", false, 4], [RED, true, height / 2]]) {
    pen.fillStyle = colour;
    let reached = -1;
    for (const task of tasks) {
      if (Boolean(task.reason) !== refused || x(task.end) <= reached) continue;
      reached = Math.ceil(Math.max(x(task.end), x(task.start) + 1));
      pen.fillRect(Math.floor(x(task.start)), top, reached - Math.floor(x(task.start)), height - 4 - top);
    }
  }
  const frame = [x(range[0]) - 1, 1, x(range[1]) - x(range[0]) + 2, height - 2];
  Object.assign(pen, { fillStyle: "#1d4ed81a", strokeStyle: "#1d4ed8", lineWidth: 1.5 });
  pen.fillRect(...frame);
  pen.strokeRect(...frame);
}

const meaningOf = ({ points: [point] }) => meanings[point.curveNumber][point.pointNumber];

function showTip(hover) {
  const tip = byId("tip");
  const { clientX, clientY } = hover.event;
  Object.assign(tip, { textContent: meaningOf(hover).lines().filter(Boolean).join("\n"), hidden: false });
  tip.style.left = tip.style.top = "0";
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${clientY + (clientY + tip.offsetHeight + 20 > innerHeight ? -tip.offsetHeight - 14 : 14)}px`;
}

await show(...whole);
plot.on("plotly_hover", showTip);
plot.on("plotly_unhover", () => (byId("tip").hidden = true));
plot.on("plotly_relayout", () => show(...plot.layout.xaxis.range));
plot.on("plotly_doubleclick", () => show(...whole));
new ResizeObserver(() => plot.clientWidth !== plot.layout.width && show(...range)).observe(plot);
byId("zoom-all").onclick = () => show(...whole);
byId("zoom-in").onclick = () => showAround((range[0] + range[1]) / 2, (range[1] - range[0]) / 3);
byId("zoom-out").onclick = () => showAround((range[0] + range[1]) / 2, (range[1] - range[0]) * 3);
byId("overview").onclick = ({ offsetX, target }) => {
  const span = whole[1] - whole[0];
  showAround(whole[0] + (offsetX / target.clientWidth) * span, range[1] - range[0] > span / 2 ? span / 20 : range[1] - range[0]);
};
