// Power over time, stacked by device.

const MOST_SERIES = 8; // the last one takes all further devices
const deviceLanes = lanes.filter((lane) => lane.device !== null);
const series = deviceLanes.slice(0, MOST_SERIES).map((lane, place) => (
  place === MOST_SERIES - 1 && deviceLanes.length > MOST_SERIES ? { ...lane, device: "the other devices" } : lane
));

// The draw of each series in a view, as steps. Of the steps in one pixel it keeps the highest and the last.
function powerSteps(changes, { from, to, pixel }) {
  const draws = series.map(() => 0);
  const steps = [];
  let [time, total, at] = [0, data.idle, 0];
  const advance = (until) => {
    for (; at < changes.length && time + changes[at] <= until; at += 3) {
      time += changes[at];
      total += changes[at + 2];
      draws[Math.min(changes[at + 1], MOST_SERIES - 1)] += changes[at + 2];
    }
  };
  const state = (time) => ({ time, total, draws: [...draws] });
  advance(from);
  steps.push(state(from));
  while (at < changes.length && time + changes[at] < to) {
    const first = time + changes[at];
    let peak = null;
    while (at < changes.length && time + changes[at] < first + pixel) {
      advance(time + changes[at]);
      if (!peak || total > peak.total) peak = state(first);
    }
    steps.push(peak);
    if (time > first) steps.push(state(time));
  }
  return [...steps, state(to)];
}

function powerTraces(view) {
  if (!series.length) return [];
  const watts = (milliwatts) => `${(milliwatts / 1000).toLocaleString("en")} W`;
  const line = (steps, height, style) => ({
    type: "scatter", mode: "lines", yaxis: "y2", hoverinfo: "skip",
    x: steps.map((step) => step.time), y: steps.map((step) => height(step) / 1000),
    line: { shape: "hv", simplify: false, width: 1, ...style },
  });
  const steps = powerSteps(data.executed ?? data.planned, view);
  const stackTo = (place) => (step) => step.draws.slice(0, place + 1).reduce((sum, draw) => sum + draw, data.idle);
  const traces = [
    { ...line(steps, () => data.idle, { width: 0 }), fill: "tozeroy", fillcolor: "#94a3b899" },
    ...series.map((lane, place) => ({ ...line(steps, stackTo(place), { width: 0 }), fill: "tonexty", fillcolor: lane.colour + "99" })),
  ];
  const describe = (step) => [
    `${watts(step.total)} from ${timeText(step.time)}`,
    data.idle ? `idle: ${watts(data.idle)}` : "",
    ...series.flatMap((lane, place) => (step.draws[place] ? [`${lane.device}: ${watts(step.draws[place])}`] : [])),
  ];
  traces.push({
    ...line(steps, (step) => step.total, { color: "#334155", width: steps.length > 300 ? 0.25 : 1 }), name: "power", hoverinfo: "none",
    meanings: steps.map((step) => ({ lines: () => describe(step) })),
  });
  if (data.executed) {
    traces.push(line(powerSteps(data.planned, view), (step) => step.total, { color: "#0f172a", dash: "dot", width: steps.length > 300 ? 0.25 : 1.5 }));
  }
  return traces;
}
