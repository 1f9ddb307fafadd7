// The page's data, as ground_sim/report/timeline.py packs it. Times are microseconds from the origin.
// The files of this folder are joined into one module, in the order that page.py gives.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const lanes = data.lanes;

const models = data.models.map(([name, packed]) => {
  const instructions = packed.map(([name, opcode, lane, row, watts]) => ({ name, opcode, lane: lanes[lane], row, watts }));
  const holds = new Map(); // for each device's lane, the places of its first and last instruction
  instructions.forEach(({ lane }, index) => {
    if (lane.device !== null) holds.set(lane, [holds.get(lane)?.[0] ?? index, index]);
  });
  return { name, instructions, holds };
});

// In order of their start. `steps` and `sent` stay packed until a task is looked at.
const tasks = data.tasks.map(([id, status, model, request, reason, start, length, steps, sent]) => (
  { id, status, model: models[model], request, reason, start, end: start + length, steps, sent }
));

const plannedTime = (task, index) => task.start + task.steps[3 * index];

// Each instruction of a task, with its planned `time`, its zone, and each time that it was `sent`.
function commandsOf(task) {
  if (!task.steps.length && !task.sent.length) return [];
  const commands = task.model.instructions.map((instruction, index) => {
    const [offset, before, after] = task.steps.slice(3 * index, 3 * index + 3);
    const time = offset === undefined ? null : task.start + offset;
    return { task, instruction, time, earliest: time - (before ?? Infinity), latest: time + (after ?? Infinity), sent: [] };
  });
  for (let at = 0; at < task.sent.length; at += 3) {
    commands[task.sent[at]].sent.push({ time: task.start + task.sent[at + 1], taken: task.sent[at + 2] === 1 });
  }
  return commands;
}

// An element. Strings among its children become text, never markup.
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
