// Finding a task, its own table of commands, and the table of all tasks.

const FIRST_ROWS = 200;

const chip = (task) => element("span", `chip ${task.reason ? "bad" : task.status === "alternative" ? "quiet" : "good"}`, task.status);
const link = (task) => Object.assign(element("button", "link", task.id), { onclick: () => reveal(task) });
const slackText = ({ slack, steps }) => (slack ? `${secondsText(slack[0])} at ${slack[1]}` : steps.length ? "no bound" : "");

// `columns` maps a heading to its cells' class and a function that fills one. A long table grows on request.
function table(items, columns) {
  const entries = Object.entries(columns);
  const row = (item) => element("tr", "", ...entries.map(([, [className, fill]]) => element("td", className, fill(item))));
  const made = element("table", "", element("tr", "", ...entries.map(([heading]) => element("th", "", heading))));
  const more = element("button", "more");
  more.onclick = () => {
    const shown = made.rows.length - 1;
    made.append(...items.slice(shown, shown + Math.max(shown, FIRST_ROWS)).map(row));
    const left = items.length - (made.rows.length - 1);
    Object.assign(more, { textContent: `Show more (${counted(left, "row")} left)`, hidden: !left });
  };
  more.click();
  return element("div", "scroll", made, more);
}

function commandTable(task) {
  const planned = (field) => ["", (command) => (command.time === null ? "" : timeText(command[field]))];
  const sent = ({ sent, time, instruction }) => (
    sent.map((each) => sentText(each, time)).join("; ") || (instruction.opcode === null ? "" : "not sent")
  );
  return table(commandsOf(task).sort((one, other) => one.time - other.time), {
    Instruction: ["id", (command) => command.instruction.name],
    Opcode: ["id", (command) => opcodeText(command.instruction)],
    Planned: planned("time"),
    ...(data.executed && { Executed: ["", sent] }),
    Earliest: planned("earliest"),
    Latest: planned("latest"),
    Draw: ["wide", (command) => drawText(command.instruction)],
  });
}

// Zooms to a task, lists its commands, and puts it in the address so that the link can be passed on.
function choose(task) {
  chosenTask = task;
  byId("chosen").replaceChildren(
    element("h2", "", `Task ${task.id}`, chip(task)),
    element("p", "hint request", ...[`model ${task.model.name}`, ...task.request].map((part) => element("span", "", part))),
    task.reason ? element("p", "conflict", task.reason) : "",
    task.note ? element("p", "fact", task.note) : "",
    task.slack ? element("p", "fact", `Its least slack is ${slackText(task)}.`) : "",
    task.run ? element("p", "fact request", `It is in a run of ${task.run.length}:`, ...task.run.map(link)) : "",
    commandsOf(task).length ? commandTable(task) : "",
  );
  byId("chosen").hidden = false;
  history.replaceState(null, "", "#task=" + encodeURIComponent(task.id));
  show(...padded(...spanOf(task), 0.3));
}

function reveal(task) {
  if (!task) return;
  choose(task);
  byId("timeline").scrollIntoView({ block: "nearest" });
}

// Goes to the next or previous task that matches the search. An exact id comes first, and then a time.
function find(direction, exactFirst) {
  const text = byId("find").value.trim();
  const exact = exactFirst && tasksById.get(text);
  const time = !tasksById.has(text) && parseTime(text);
  byId("found").textContent = "";
  if (time && exactFirst) {
    chosenTask = null;
    byId("chosen").hidden = true;
    if (time[0] + time[1] / 2 < whole[0] || time[0] - time[1] / 2 > whole[1]) byId("found").textContent = "No task is near that time.";
    else showAround(...time);
    return;
  }
  const matches = tasks.filter((task) => time || task.id.toLowerCase().includes(text.toLowerCase()));
  if (!matches.length) {
    byId("found").textContent = "No task has such an id.";
    return;
  }
  let place = matches.indexOf(chosenTask);
  if (exact && exact !== chosenTask) place = matches.indexOf(exact);
  else if (place >= 0) place += direction;
  else place = Math.max(matches.findIndex((task) => task.end >= range[0]), 0) - (direction < 0);
  place = (place + matches.length) % matches.length;
  byId("found").textContent = `${(place + 1).toLocaleString("en")} of ${matches.length.toLocaleString("en")}`;
  choose(matches[place]);
}

function listTasks() {
  const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = !words.length ? tasks : tasks.filter((task) => {
    const text = `${task.id} ${task.model.name} ${task.status} ${task.reason} ${task.note}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  byId("task-table").replaceChildren(table(matches, {
    Task: ["id", link],
    Status: ["", chip],
    Model: ["id", (task) => task.model.name],
    Start: ["", (task) => timeText(task.start)],
    Length: ["", (task) => (task.steps.length ? secondsText(task.end - task.start) : "")],
    "Least slack": ["", slackText],
    ...(runs.length && { Run: ["id", (task) => task.run?.[0].id ?? ""] }),
    "Request, or reason": ["prose", (task) => task.reason || task.note || task.request.join("; ")],
  }));
  byId("matches").textContent = counted(matches.length, "task");
}

if (calendar) {
  const followAddress = () => reveal(tasksById.get(new URLSearchParams(location.hash.slice(1)).get("task")));
  plot.on("plotly_click", (click) => {
    const { task, count, start, end } = meaningOf(click);
    if (task && task !== chosenTask) choose(task);
    else if (count > 1) show(...padded(start, end, end - start > (range[1] - range[0]) / 2 ? -0.4 : 0.1));
  });
  document.querySelectorAll("[data-task]").forEach((link) => (link.onclick = () => reveal(tasksById.get(link.dataset.task))));
  byId("find").onkeydown = ({ key, shiftKey }) => key === "Enter" && find(shiftKey ? -1 : 1, true);
  byId("previous").onclick = () => find(-1, false);
  byId("next").onclick = () => find(1, false);
  byId("filter").oninput = listTasks;
  addEventListener("hashchange", followAddress);
  listTasks();
  followAddress();
}
document.body.dataset.ready = "";
