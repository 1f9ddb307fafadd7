// What the lanes show of the tasks in a view. The work of drawing depends on the view's pixels, not on the plan.

const MOST_COMMANDS = 2500; // in a view, with a symbol and a zone each
const MOST_BARS = 400; // in a row, before those that touch on the screen are joined
const INK = "#0f172a";
const RED = "#b91c1c";

// Plotly reads tags and entities in any label.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);

// The rows, from the top. A lane's first row has its holds, and the rest have its commands.
const rowLabels = [];
const addRow = (text, bold) => rowLabels.push(bold ? `<b>${plain(clipped(text, 24))}</b>` : plain(clipped(text, 26))) - 1;
const taskRow = calendar ? addRow("Tasks", true) : null;
const runRow = runs.length ? addRow("runs") : null;
const isAlternative = (task) => task.status === "alternative";
const alternativeRow = tasks.some(isAlternative) ? addRow("alternatives") : null;
const refusedRow = tasks.some((task) => task.reason) ? addRow(data.refused) : null;
const sunRow = data.sun.length ? addRow("sunlight") : null;
const events = data.events.filter(([time]) => time >= tasks[0].start); // not the boot that began the run
const eventRow = events.length ? addRow("events") : null;
for (const lane of lanes) {
  lane.top = addRow(lane.device ?? "No device", true);
  lane.rows.forEach((name) => addRow(name));
}
const rowOf = ({ lane, row }) => lane.top + 1 + row;

function taskLines(task) {
  const times = `${timeText(task.start)} to ${timeText(task.end)}`;
  return [task.id, `${task.status}, model ${task.model.name}`, times, task.reason || task.note];
}

function sentText({ time, taken }, planned) {
  const lateness = planned === null || time === planned ? "" : ` (${time > planned ? "+" : ""}${secondsText(time - planned)})`;
  return timeText(time) + lateness + (taken ? "" : ", failed");
}

const opcodeText = ({ opcode }) => (opcode === null ? "marker" : "0x" + opcode.toString(16).toUpperCase().padStart(4, "0"));
const drawText = ({ lane, watts }) => (lane.device === null ? "" : `${lane.device} ${watts} W`);

function commandLines({ task, instruction, time, earliest, latest, sent }) {
  return [
    instruction.name,
    [calendar && `task ${task.id}`, opcodeText(instruction), drawText(instruction)].filter(Boolean).join(" · "),
    ...(time === null ? [] : [`planned ${timeText(time)}`, `zone ${timeText(earliest)} to ${timeText(latest)}`]),
    ...sent.map((each) => `executed ${sentText(each, time)}`),
  ];
}

// Bars, each at least two pixels wide and cut near the view, so that its label is in sight. That ends where the
// bar is `covered` by the next.
function barTrace(name, bars, { from, to, pixel }) {
  const starts = bars.map((bar) => Math.max(bar.start, from - pixel));
  const lengths = bars.map((bar, at) => Math.max(Math.min(bar.end, to + pixel) - starts[at], 2 * pixel));
  return {
    type: "bar", orientation: "h", name, hoverinfo: "none", base: starts, x: lengths, y: bars.map((bar) => bar.row),
    marker: { color: bars.map((bar) => bar.colour), line: { color: "white", width: bars.map((bar, at) => +(bar.thickness > 0.6 && lengths[at] > 8 * pixel)) } },
    text: bars.map((bar, at) => {
      const room = Math.floor(Math.min(lengths[at], (bar.covered ?? Infinity) - starts[at]) / pixel / 7.5);
      return bar.label && room > 3 ? plain(clipped(bar.label, room)) : "";
    }),
    textposition: "inside", insidetextanchor: "start", textangle: 0, constraintext: "none",
    insidetextfont: { color: "white", size: 10.5 }, width: bars.map((bar) => bar.thickness), meanings: bars,
  };
}

function pointTrace(name, points, marker) {
  return {
    type: "scatter", mode: "markers", name, hoverinfo: "none", marker,
    x: points.map((point) => point.time), y: points.map((point) => point.row), meanings: points,
  };
}

// A bar in `row` for each task. `span` gives its ends, or nothing, and `name` its label.
function taskBars(shown, row, colour, span, view, name = (task) => task.id) {
  const bars = [];
  for (const task of shown) {
    const [start, end] = span(task) ?? [];
    if (start <= view.to && end >= view.from) bars.push({ task, start, end });
  }
  const joined = [];
  for (const bar of bars.sort((one, other) => one.start - other.start)) {
    const last = joined.at(-1);
    if (last && bars.length > MOST_BARS && bar.start < last.end + 3 * view.pixel) {
      Object.assign(last, { task: null, end: Math.max(last.end, bar.end), count: last.count + 1 });
    } else {
      joined.push({ ...bar, count: 1 });
    }
  }
  return joined.map((bar, at) => ({
    ...bar, covered: joined[at + 1]?.start, row, colour, thickness: 0.9, label: calendar && (bar.task ? name(bar.task) : counted(bar.count, "task")),
    lines: () => (bar.task
      ? taskLines({ ...bar.task, id: name(bar.task), start: bar.start, end: bar.end })
      : [counted(bar.count, "task"), `${timeText(bar.start)} to ${timeText(bar.end)}`, "Click to zoom in."]),
  }));
}

function holdTraces(shown, view) {
  const whole = (task) => [task.start, task.end];
  const holder = (task) => (task.run ? `${task.id} and ${task.run.length - 1} more` : task.id);
  const holders = [...new Set(shown.map((task) => task.run?.[0] ?? task))];
  const bars = [
    taskRow === null ? [] : taskBars(shown.filter((task) => task.steps.length), taskRow, "#475569", whole, view),
    taskBars(holders.filter((task) => task.run), runRow, "#0f766e", spanOf, view, (task) => `run of ${task.run.length}`),
    taskBars(shown.filter(isAlternative), alternativeRow, "#a8b3c4", whole, view),
    taskBars(shown.filter((task) => task.reason), refusedRow, RED, whole, view),
    ...deviceLanes.map((lane) => taskBars(holders, lane.top, lane.colour, (task) => holdOf(task, lane), view, holder)),
  ].flat();
  // A thin bar gets a symbol, which the pointer need only come near. It is seen only for a task that has no other.
  const handles = bars.filter((bar) => bar.end - bar.start < 8 * view.pixel).map((bar) => ({ ...bar, time: (bar.start + bar.end) / 2 }));
  const opacity = handles.map((handle) => +[refusedRow, alternativeRow].includes(handle.row));
  const color = handles.map((handle) => handle.colour);
  return [barTrace("holds", bars, view), pointTrace("handles", handles, { symbol: "circle", size: 8, color, opacity })];
}

// Sunlight in its row, and each block in the row of its device's holds.
function conditionTraces(view) {
  const trace = (name, stretches, describe) => barTrace(name, stretches.filter(([start, end]) => start <= view.to && end >= view.from).map(
    ([start, end, detail]) => {
      const { title, ...look } = describe(detail);
      return { ...look, start, end, thickness: 0.9, lines: () => [title, `${timeText(start)} to ${timeText(end)}`] };
    },
  ), view);
  const sun = trace("sunlight", data.sun, (watts) => ({ title: `sunlight, ${watts} W`, row: sunRow, colour: SUNLIGHT }));
  const blocks = trace("blocks", data.blocks, (lane) => ({ title: `${lanes[lane].device} is blocked`, row: lanes[lane].top, colour: "#e2e8f0" }));
  blocks.marker.pattern = { shape: "/", size: 5, solidity: 0.3, fgcolor: "#334155", fgopacity: 1, bgcolor: "#e2e8f0" };
  return [sun, blocks];
}

// Events that share a place on the screen share a symbol.
function eventTrace({ from, to, pixel }) {
  const groups = [];
  for (const event of events.filter(([time]) => time >= from && time <= to)) {
    if (groups.length && event[0] < groups.at(-1)[0][0] + 4 * pixel) groups.at(-1).push(event);
    else groups.push([event]);
  }
  const lines = (group) => [counted(group.length, "event"), ...group.slice(0, 8).map(([time, text]) => `${timeText(time)} ${text}`)];
  const points = groups.map((group) => ({ time: group[0][0], row: eventRow, lines: () => lines(group) }));
  return pointTrace("events", points, { symbol: "triangle-down", size: 9, color: "#b45309" });
}

// Zones of several tasks overlap, so those of the `chosen` task stand out from the others.
function commandTraces(commands, chosen, view) {
  const meaning = (command) => ({ task: command.task, row: rowOf(command.instruction), lines: () => commandLines(command) });
  const planned = commands.filter((command) => command.time !== null);
  const zones = planned.filter((command) => command.latest - command.earliest > view.pixel);
  const sent = commands.flatMap((command) => command.sent.map((each) => ({ ...meaning(command), ...each })));
  // An open zone would run through every other task, so it is drawn only a little past its own.
  const reach = ({ task }) => (task.end - task.start) / 4;
  const zoneBars = zones.map((command) => ({
    ...meaning(command), colour: command.instruction.lane.colour + "38",
    thickness: chosen && command.task !== chosen ? 0.12 : 0.6,
    start: Number.isFinite(command.earliest) ? command.earliest : command.task.start - reach(command),
    end: Number.isFinite(command.latest) ? command.latest : command.task.end + reach(command),
  }));
  const openEnds = zones.flatMap((command, at) => [
    ...(Number.isFinite(command.earliest) ? [] : [{ ...zoneBars[at], time: zoneBars[at].start, symbol: "triangle-left" }]),
    ...(Number.isFinite(command.latest) ? [] : [{ ...zoneBars[at], time: zoneBars[at].end, symbol: "triangle-right" }]),
  ]).filter((end) => end.end - end.start > 12 * view.pixel);
  const colours = planned.map((command) => command.instruction.lane.colour);
  return [
    barTrace("zones", zoneBars.filter((bar) => bar.start <= view.to && bar.end >= view.from), view),
    pointTrace("open", openEnds, { symbol: openEnds.map((end) => end.symbol), size: 7, color: "#94a3b8" }),
    pointTrace("planned", planned.map((command) => ({ ...meaning(command), time: command.time })), {
      symbol: "diamond", size: 6.5, line: { width: 1.3, color: colours },
      color: planned.map((command, at) => (command.instruction.opcode === null ? "white" : colours[at])),
    }),
    pointTrace("executed", sent.filter((each) => each.taken), { symbol: "line-ns", size: 10, line: { width: 1.8, color: INK } }),
    pointTrace("failed", sent.filter((each) => !each.taken), { symbol: "x-thin", size: 9, line: { width: 2, color: RED } }),
  ];
}

// For a crowded view: one stroke for all the planned commands of a row in every other pixel.
function densityTraces(shown, { from, to, pixel }) {
  const columns = Math.ceil((to - from) / pixel / 2) + 1;
  const taken = new Uint8Array(rowLabels.length * columns);
  const traces = new Map(lanes.map((lane) => [lane, {
    type: "scatter", mode: "lines", name: "density", hoverinfo: "skip", x: [], y: [], line: { color: lane.colour + "99", width: 7 },
  }]));
  for (const task of shown.filter((each) => each.steps.length)) {
    task.model.instructions.forEach((instruction, index) => {
      const time = plannedTime(task, index);
      if (time >= from && time <= to) taken[rowOf(instruction) * columns + Math.floor((time - from) / pixel / 2)] = 1;
    });
  }
  for (const [lane, trace] of traces) {
    for (let row = lane.top + 1; row <= lane.top + lane.rows.length; row++) {
      const cells = taken.subarray(row * columns, (row + 1) * columns);
      for (let start = cells.indexOf(1), end; start >= 0; start = cells.indexOf(1, end)) {
        for (end = start; cells[end]; ) end++;
        trace.x.push(from + 2 * start * pixel, from + 2 * end * pixel, null);
        trace.y.push(row, row, null);
      }
    }
  }
  return [...traces.values()];
}

// The traces of the lanes, and how many instructions are in view if they are too many to draw one by one.
function laneTraces(view, chosen) {
  const margin = (view.to - view.from) / 4;
  const near = tasks.filter((task) => task.start <= view.to + margin && task.end >= view.from - margin);
  const inView = (time) => time >= view.from && time <= view.to;
  let count = 0;
  for (const task of near) {
    for (let index = 0; 3 * index < task.steps.length; index++) count += inView(plannedTime(task, index));
  }
  const always = [...conditionTraces(view), ...holdTraces(near, view), eventTrace(view)];
  if (count > MOST_COMMANDS) return { traces: [...always, ...densityTraces(near, view)], crowd: count };
  let commands = near.flatMap(commandsOf);
  if (commands.length > 2 * MOST_COMMANDS) {
    commands = commands.filter((command) => inView(command.time) || command.sent.some((each) => inView(each.time)));
  }
  return { traces: [...always, ...commandTraces(commands, near.includes(chosen) && chosen, view)], crowd: 0 };
}
