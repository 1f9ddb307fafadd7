// The page's data, as ground_sim/report/timeline.py packs it. Times are microseconds from the origin.
// The files of this folder are joined into one module, in the order that page.py gives.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const lanes = data.lanes;

const models = data.models.map(([name, packed]) => {
  const instructions = packed.map(([name, opcode, lane, row, watts]) => ({ name, opcode, lane: lanes[lane], row, watts }));
  const places = new Map(lanes.map((lane) => [lane, []])); // of the instructions in each lane
  instructions.forEach(({ lane }, index) => places.get(lane).push(index));
  return { name, instructions, places };
});

// In order of their start. `steps` and `sent` stay packed until a task is looked at.
const tasks = data.tasks.map(([id, status, model, request, reason, start, length, steps, sent, note, slack]) => (
  { id, status, model: models[model], request, reason, start, end: start + length, steps, sent, note, slack }
));
const tasksById = new Map(tasks.map((task) => [task.id, task]));

// The tasks of each run, in order. Each of them knows its `run`.
const runs = data.runs.map((ids) => ids.map((id) => tasksById.get(id)));
for (const run of runs) for (const task of run) task.run = run;

const spanOf = ({ run, start, end }) => (
  run ? [Math.min(...run.map((task) => task.start)), Math.max(...run.map((task) => task.end))] : [start, end]
);

// NaN for an instruction that another task of the run carries.
const plannedTime = (task, index) => task.start + (task.steps[3 * index] ?? NaN);

// The first and last planned time on a lane's device, or nothing. A run has one hold, which its first task stands for.
function holdOf(task, lane) {
  if (task.run && task.run[0] !== task) return null;
  const times = (task.run ?? [task]).flatMap((each) => each.model.places.get(lane).map((index) => plannedTime(each, index)));
  const planned = times.filter(Number.isFinite);
  return planned.length ? [planned[0], planned.at(-1)] : null;
}

// Each instruction of a task, with its planned `time`, its zone, and each time that it was `sent`.
function commandsOf(task) {
  if (!task.steps.length && !task.sent.length) return [];
  const commands = task.model.instructions.map((instruction, index) => {
    const [offset, before, after] = task.steps.slice(3 * index, 3 * index + 3);
    const time = offset == null ? null : task.start + offset;
    return { task, instruction, time, earliest: time - (before ?? Infinity), latest: time + (after ?? Infinity), sent: [] };
  });
  for (let at = 0; at < task.sent.length; at += 3) {
    commands[task.sent[at]].sent.push({ time: task.start + task.sent[at + 1], taken: task.sent[at + 2] === 1 });
  }
  return task.run ? commands.filter((command) => command.time !== null || command.sent.length) : commands;
}

// An element. Strings among its children become text, never markup.
function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
