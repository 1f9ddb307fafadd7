"""Sorts the rows of a table into tasks, and the tasks into runs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ground_sim.checking.joining import Joiner
from ground_sim.checking.judging import Table
from ground_sim.checking.run import Member
from ground_sim.checking.shape import WHOLE, Extent
from ground_sim.checking.verdict import Placed, Verdict, Violation
from ground_sim.errors import closest, listed
from ground_sim.records import Row, SourceTask

_MOST_HINTS = 20  # Looking for what was meant is slow.


def members_of(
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


def runs_of(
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
            verdict.heads.update((each, ids[0]) for each in ids)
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
        joiner = Joiner(table, model, hidden, any(task.id in aborted for task in lacking))
        runs = joiner.runs(group)
        verdict.heads.update(joiner.heads())
        yield from ((model, *run) for run in runs)
        unclear = [run[0].task.id for run, extent in runs if extent != WHOLE]
        if unclear and (rules.opening or rules.closing) and not aborted:
            verdict.warnings.append(
                f"the table does not show how the tasks of model {model} around {listed(unclear, most=3)} are joined, "
                "so the bounds and the holds of their whole runs are not all judged"
            )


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
