// The battery and each store over time, each in a panel of its own, against its limit.

const SUNLIGHT = "#fde68a";
const levels = data.levels.map((level, place) => (
  { ...level, axis: `y${place + 3}`, colour: level.battery ? "#15803d" : "#7c3aed" }
));
const amountText = (level, amount) => `${amount.toLocaleString("en", { maximumFractionDigits: 3 })} ${level.unit}`.trim();

// The corners of a course in a view, and the next one on either side. Of those in one pixel it keeps the extremes.
function corners(course, { from, to, pixel }) {
  const kept = [];
  let at = 0;
  while (at + 1 < course.length && course[at + 1][0] < from) at++;
  while (at < course.length && !(kept.at(-1)?.[0] > to)) {
    const first = at;
    let [low, high] = [at, at];
    for (; at < course.length && course[at][0] < course[first][0] + pixel; at++) {
      if (course[at][1] < course[low][1]) low = at;
      if (course[at][1] > course[high][1]) high = at;
    }
    kept.push(...[...new Set([first, Math.min(low, high), Math.max(low, high), at - 1])].map((place) => course[place]));
  }
  return kept;
}

function levelTraces(view) {
  return levels.flatMap((level) => {
    const line = (points, style) => ({
      type: "scatter", mode: "lines", yaxis: level.axis, hoverinfo: "skip",
      x: points.map(([time]) => time), y: points.map(([, amount]) => amount), line: { simplify: false, width: 1.5, ...style },
    });
    const points = corners(level.executed ?? level.planned, view);
    const describe = ([time, amount]) => [
      `${level.name}: ${amountText(level, amount)}`, timeText(time), `${limitWord(level)} ${amountText(level, level.limit)}`,
    ];
    return [
      {
        ...line(points, { color: level.colour }), name: level.name, hoverinfo: "none", fill: "tozeroy", fillcolor: level.colour + "22",
        meanings: points.map((point) => ({ lines: () => describe(point) })),
      },
      ...(level.executed ? [line(corners(level.planned, view), { color: "#0f172a", dash: "dot", width: 1 })] : []),
    ];
  });
}

const limitWord = (level) => (level.battery ? "floor" : "capacity");

// A panel spans its level's limits, and whatever passes them.
function levelRange(level) {
  const ends = [level.battery ? level.limit : 0, level.capacity];
  for (const [, amount] of [...level.planned, ...(level.executed ?? [])]) {
    [ends[0], ends[1]] = [Math.min(ends[0], amount), Math.max(ends[1], amount)];
  }
  const room = (ends[1] - ends[0] || 1) * 0.1;
  return [ends[0] - (level.battery ? room : 0), ends[1] + room];
}
for (const level of levels) level.range = levelRange(level);

// Sunlight stands behind the battery, while there are few enough stretches of it to tell apart.
function sunShapes({ from, to }) {
  const battery = levels.find((level) => level.battery);
  const stretches = data.sun.filter(([start, end]) => start <= to && end >= from);
  if (!battery || stretches.length > 120) return [];
  return stretches.map(([start, end]) => ({
    type: "rect", layer: "below", line: { width: 0 }, fillcolor: SUNLIGHT + "66",
    x0: Math.max(start, from), x1: Math.min(end, to), yref: `${battery.axis} domain`, y0: 0, y1: 1,
  }));
}
