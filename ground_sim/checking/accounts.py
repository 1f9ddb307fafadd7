"""Gathers what the runs of a table use of each level, and over which span, and has that judged."""

from collections.abc import Mapping, Sequence

from ground_sim.checking.judging import Table
from ground_sim.checking.levels import judge_levels
from ground_sim.checking.markers import FAR
from ground_sim.checking.run import Run
from ground_sim.checking.shape import WHOLE
from ground_sim.checking.uses import Flow, changing_markers, least_uses
from ground_sim.checking.verdict import Verdict
from ground_sim.records import SourceCondition, SourceInstruction, SourceTask


def judge_accounts(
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
