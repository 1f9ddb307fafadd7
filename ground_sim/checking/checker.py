"""Judges a table, or a log of executed commands, and lists every violation."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ground_sim.checking.holds import blocked, blocks_of, overlaps
from ground_sim.checking.joining import Joiner
from ground_sim.checking.judging import Table
from ground_sim.checking.levels import judge_levels
from ground_sim.checking.links import broken_links, seats_of
from ground_sim.checking.markers import FAR
from ground_sim.checking.rowless import Rowless
from ground_sim.checking.run import Member, Run
from ground_sim.checking.shape import WHOLE, Extent
from ground_sim.checking.uses import Flow, changing_markers, least_uses
from ground_sim.checking.verdict import Admission, Placed, Verdict, Violation
from ground_sim.clock import seconds, utc
from ground_sim.errors import closest, listed
from ground_sim.records import Row, SourceCondition, SourceInstruction, SourceMission, SourceTask

_MOST_HINTS = 20  # Looking for what was meant is slow.


def check(
    mission: SourceMission,
    tasks: Sequence[SourceTask],
    rows: Sequence[Row],
    *,
    tick: int | None = None,
    tolerance: int = 0,
    aborted: Collection[str] = (),
    conditions: Sequence[SourceCondition] = (),
    scheduled: Mapping[str, Placed] | None = None,
    admission: Admission | None = None,
) -> Verdict:
    """Judge `rows`, which are in execution order. Times are nanoseconds.

    `tick` is the one that the table was planned in, if not the mission's. Where it is given, times must be on it.

    A task that is made only of markers has no rows. A planner says in `scheduled` which tasks it placed, and how.
    For a table from a file, `admission` has the checker work out which of them must have been scheduled.

    Executed commands need be on no tick, and each may be up to `tolerance` later than a time that keeps its bounds.
    Tasks whose ids are in `aborted` may skip commands and break their edges and pins; they must still keep their
    order and their holds, repeat nothing and leave no device on.
    """
    table = Table(mission, rows, tick or mission.tick, tolerance)
    verdict = Verdict(list(_out_of_time(rows, tick if tick and not tolerance else 1)), {}, [], {}, [], {}, [], [])
    members = _members(table, tasks, aborted, scheduled or {}, verdict)
    absent = [task for task in tasks if task.id not in members]
    for model, group, extent in _groups(table, members, absent, aborted, scheduled, verdict):
        run, violations = table.judge(model, group, extent)
        verdict.judged.append(run)
        verdict.violations.extend(violations)
    possible: dict[str, Run | None] = {}
    if scheduled is None:
        rowless = Rowless(table, tasks, verdict.judged, conditions, admission)
        possible = rowless.possible
        verdict.judged.extend(rowless.sure)
        verdict.violations.extend(rowless.violations)
        verdict.warnings.extend(rowless.warnings)

    seats = seats_of(verdict.judged)
    verdict.models.update((each.id, seats[each.id][0].shape.rules.model.name) for each in tasks if each.id in seats)
    verdict.absent.extend(task.id for task in tasks if task.id not in seats)
    verdict.runs.extend(tuple(each.task.id for each in run.members) for run in verdict.judged if len(run.members) > 1)
    _judge_holds(table, conditions, verdict)
    if any(task.one_of or task.after for task in tasks):
        verdict.violations.extend(broken_links(tasks, seats, possible, rows, aborted, tolerance))
    if mission.power or mission.stores:
        _judge_levels(table, conditions, [task for task in absent if task.id in possible], possible, verdict)
    return verdict


def _out_of_time(rows: Sequence[Row], tick: int) -> Iterator[Violation]:
    before = None
    for row in rows:
        if before and row.time < before.time:
            cause = f"{row.name} is {seconds(before.time - row.time)} earlier than {before.name} above it"
            yield Violation("order", row.task, cause, (before, row))
        if row.time % tick:
            yield Violation(
                "tick", row.task, f"{row.name} at {utc(row.time)} is off the tick of {seconds(tick)}", (row,)
            )
        before = row


def _model_used(task: SourceTask, own: list[Row], chain: list[str], violations: list[Violation]) -> str:
    """The model that most of a task's rows name, of those that it may use."""
    names = [row.model for row in own]
    model = names[0]
    if model not in chain or names.count(model) < len(names):
        model = max(chain, key=names.count)
        expected = f"its other commands are of {model}" if model in names else f"it may use {listed(chain, 'or')}"
        for row in own:
            if row.model != model:
                violations.append(
                    Violation("model", task.id, f"{row.name} is of model {row.model}; {expected}", (row,))
                )
    return model


def _members(
    table: Table,
    tasks: Sequence[SourceTask],
    aborted: Collection[str],
    scheduled: Mapping[str, Placed],
    verdict: Verdict,
) -> dict[str, tuple[str, Member]]:
    """Each task that has rows or is said to be scheduled, with the model that it used."""
    ranks: defaultdict[str, list[int]] = defaultdict(list)
    for rank, row in enumerate(table.rows):
        ranks[row.task].append(rank)
    chains = {name: [model.name for model in table.mission.chain(name)] for name in table.mission.models}
    members = {}
    for task in tasks:
        own, placed = ranks.pop(task.id, []), scheduled.get(task.id)
        if own:
            model = _model_used(task, [table.rows[rank] for rank in own], chains[task.model], verdict.violations)
        elif placed and task.id not in aborted:
            model = placed.model
            if model not in chains[task.model]:
                cause = f"it is planned with model {model}; it may use {listed(chains[task.model], 'or')}"
                verdict.violations.append(Violation("model", task.id, cause))
                continue
        else:
            continue
        members[task.id] = model, Member(task, own, task.id in aborted, placed.markers if placed else None)
    absent = [task.id for task in tasks if task.id not in members] if ranks else []
    for count, (id, own) in enumerate(ranks.items()):
        meant = closest(id, absent, 0.8) if count < _MOST_HINTS else None
        hint = f"; did you mean {meant!r}?" if meant else ""
        verdict.violations.append(Violation("task", id, f"the task file has no such task{hint}", (table.rows[own[0]],)))
    return members


def _groups(
    table: Table,
    members: dict[str, tuple[str, Member]],
    absent: Iterable[SourceTask],
    aborted: Collection[str],
    scheduled: Mapping[str, Placed] | None,
    verdict: Verdict,
) -> Iterator[tuple[str, list[Member], Extent]]:
    """The runs: as a planner tells them, or else as the rows show them."""
    untold = defaultdict(list)
    grouped: set[str] = set()
    for id, (model, member) in members.items():
        placed = scheduled.get(id) if scheduled else None
        if id in grouped:
            continue
        if placed and id in placed.run:
            ids = [each for each in placed.run if each in members and members[each][0] == model and each not in grouped]
            grouped.update(ids)
            yield model, [members[each][1] for each in ids], WHOLE
        elif table.mission.models[model].repeat and member.markers is None:
            untold[model].append(member)
        else:
            grouped.add(id)
            yield model, [member], WHOLE
    for model, group in untold.items():
        rules = table.rules[model]
        firsts = {name for name in table.mission.models if rules.model in table.mission.chain(name)}
        lacking = [task for task in absent if task.model in firsts]
        if rules.shown(rules.repeated):
            yield from ((model, [member], WHOLE) for member in group if not member.ranks)
        else:
            yield from ((model, [member], Extent(False, False)) for member in group if not member.ranks)
        hidden = not all(member.ranks for member in group) or (scheduled is None and bool(lacking))
        runs = Joiner(table, model, hidden, any(task.id in aborted for task in lacking)).runs(group)
        yield from ((model, *run) for run in runs)
        unclear = [run[0].task.id for run, extent in runs if extent != WHOLE]
        if unclear and (rules.opening or rules.closing) and not aborted:
            verdict.warnings.append(
                f"the table does not show how the tasks of model {model} around {listed(unclear, most=3)} are joined, "
                "so the bounds and the holds of their whole runs are not all judged"
            )


def _judge_holds(table: Table, conditions: Sequence[SourceCondition], verdict: Verdict) -> None:
    for run in verdict.judged:
        for device, hold in table.holds(run):
            verdict.holds.setdefault(device, []).append(hold)
    for device, holds in verdict.holds.items():
        holds.sort()
        verdict.violations.extend(overlaps(device, holds, table.rows))
        verdict.violations.extend(blocked(device, holds, blocks_of(device, conditions), table.rows, table.tolerance))


def _judge_levels(
    table: Table,
    conditions: Sequence[SourceCondition],
    doubtful: Sequence[SourceTask],
    possible: Mapping[str, Run | None],
    verdict: Verdict,
) -> None:
    """A task that may or may not have been scheduled counts only where it helps."""
    mission = table.mission
    battery = mission.power is not None and mission.power.battery is not None
    zones = [zone for run in verdict.judged for zone in changing_markers(run, battery)]
    zones += [(time, time) for each in conditions for time in (each.start, each.end)]
    if table.rows:
        times = [row.time for row in table.rows]
        zones += [(min(times), min(times)), (max(times), max(times))]
    if not zones:
        return
    start = min(latest for _, latest in zones)
    end = max(start, *(earliest for earliest, _ in zones))
    if start > FAR // 2:
        return

    uses = [use for run in verdict.judged for use in least_uses(run, table.tolerance)]
    unplaced: list[SourceInstruction] = []  # what may have happened, at times that are not known
    for task in doubtful:
        if maybe := possible[task.id]:
            uses += [use for use in least_uses(maybe) if (use.rate if isinstance(use, Flow) else use.amount) < 0]
        else:
            unplaced += [each for model in mission.chain(task.model) for each in model.instructions.values()]
    for shape in {run.shape for run in verdict.judged if run.shape.extent != WHOLE}:
        unplaced += shape.rules.model.instructions.values()
    unknown = {store for each in unplaced if each.opcode is None for store in _may_free(each)}
    for store in sorted(unknown):
        verdict.warnings.append(f"store {store} is not judged: markers free it at times that the table does not show")

    known = mission._replace(stores={name: size for name, size in mission.stores.items() if name not in unknown})
    found = judge_levels(known, conditions, uses, (start, end), table.tick)
    verdict.violations.extend(found.violations)
    verdict.warnings.extend(found.warnings)
    verdict.levels.update(found.courses)


def _may_free(instruction: SourceInstruction) -> list[str]:
    drained = [store for store, rate in instruction.fills.items() if rate < 0]
    return drained + [store for store, amount in instruction.adds.items() if amount.value < 0]
