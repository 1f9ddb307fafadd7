"""The answer of `solve`, as text and as JSON."""

from collections.abc import Iterator
from itertools import groupby
from math import inf
from typing import Any

from flight import Model
from ground_sim.clock import Clock
from ground_sim.errors import listed
from ground_sim.paper.graph import Step, Zone
from ground_sim.planning.solving import Attempt
from ground_sim.wording.aborts import abort_json, abort_lines
from ground_sim.wording.columns import columns, joules
from ground_sim.wording.conflicts import bound_json, conflict_json, conflict_text


def solution_json(attempts: list[Attempt], clock: Clock) -> dict[str, Any]:
    last = attempts[-1]
    answer: dict[str, Any] = {"status": last.outcome.status, "model": last.model.name, "engine": last.engine}
    answer |= {"algorithm": last.algorithm, "objective": last.objective, "tick_us": clock.tick // 1000}
    if last.conflict:
        answer |= conflict_json(last.conflict)
    elif last.refusal:
        answer["reason"] = last.refusal.detail
    elif last.outcome.status == "dead_end":
        answer["instruction"] = last.outcome.stuck
    else:
        answer |= {"duration": max(last.outcome.times.values()), "energy_j": clock.joules(last.energy())}
        if len(last.energies) == 2:
            answer["energy_saving_j"] = clock.joules(last.energies["rule"] - last.energies["energy"])
        zones = last.outcome.zones
        answer["instructions"] = [
            {"name": name, "time": time, "earliest": zones[name][0], "latest": zones[name][1]}
            for time, name in last.schedule()
        ]
    answer["abort"] = abort_json(last.model)
    if last.algorithm == "critical-path":
        answer["violations"] = [bound_json(bound) for bound in last.violations]
    answer["conflicts"] = [conflict_json(attempt.conflict) for attempt in attempts if attempt.conflict]
    if last.trace is not None:
        answer["trace"] = [line for attempt in attempts for line in _trace_text(attempt, clock).splitlines()]
    return answer


def solution_text(attempts: list[Attempt], clock: Clock) -> str:
    parts = []
    for number, attempt in enumerate(attempts):
        if number:
            parts.append(f"Trying its fallback, {attempt.model.name}.")
        if attempt.trace is not None:
            parts.append(_trace_text(attempt, clock))
        if attempt.conflict:
            parts.append(conflict_text(attempt.conflict, attempt.model, clock))
        elif attempt.refusal:
            parts.append(f"Model {attempt.model.name} has no schedule: {attempt.refusal.detail}.")
        elif attempt.outcome.status == "dead_end":
            parts.append(
                f"Model {attempt.model.name}: the two passes reach a dead end, with no time left for "
                f"{attempt.outcome.stuck}.\nThat does not say whether a schedule exists; --algorithm exact does."
            )
        else:
            parts += [_schedule_text(attempt, clock), _closing_text(attempt, clock)]
            parts.append("\n".join(abort_lines(attempt.model)))
    return "\n\n".join(parts)


def _schedule_text(attempt: Attempt, clock: Clock) -> str:
    model = attempt.model
    rows = [("time", "instruction", "opcode", "earliest", "latest", "device")]
    for time, name in attempt.schedule():
        instruction = model.instructions[model.index(name)]
        earliest, latest = attempt.outcome.zones[name]
        opcode = "marker" if instruction.opcode is None else f"0x{instruction.opcode:04X}"
        draw = f"{instruction.device} {instruction.milliwatts / 1000:.10g} W" if instruction.device else ""
        end = "open" if latest is None else clock.seconds(latest)
        rows.append((clock.seconds(time), name, opcode, clock.seconds(earliest), end, draw))
    method = f"objective {attempt.objective}" if attempt.algorithm == "exact" else f"algorithm {attempt.algorithm}"
    return f"Model {model.name}, {method}:\n" + columns(rows, right=(0, 3, 4), indent="  ")


def _closing_text(attempt: Attempt, clock: Clock) -> str:
    times = attempt.outcome.times
    text = f"It takes {clock.seconds(max(times.values()))} and {joules(clock.joules(attempt.energy()))}."
    if len(attempt.energies) == 2 and attempt.energies["rule"]:
        rule, least = attempt.energies["rule"], attempt.energies["energy"]
        saving = f"{joules(clock.joules(rule - least))} ({100 * (rule - least) / rule:.3g}%)"
        if rule == least:
            text += " No schedule takes less energy."
        elif attempt.objective == "rule":
            text += f" --objective energy would save {saving}."
        else:
            text += f" That saves {saving} over --objective rule."
    for bound in attempt.violations:
        gap = clock.seconds(times[bound.target] - times[str(bound.source)])
        limit = f"its {bound.kind} is {clock.seconds(bound.value)}"
        text += f"\nBroken: {bound.source} -> {bound.target} is {gap}, and {limit}."
    return "\n".join([text, *_remarks(attempt, clock)])


def _remarks(attempt: Attempt, clock: Clock) -> Iterator[str]:
    """What the times of one task alone do not show."""
    model = attempt.model
    for slew in model.slews:
        there, back = (clock.seconds(attempt.values[slew.name + way]) for way in ("_in", "_out"))
        yield f"Slew {slew.name} takes {there} from rest, and {back} back."
    if model.repeat and model.repeat.most > 1:
        repeated = listed(model.repeat.instructions)
        yield f"Up to {model.repeat.most} tasks may join in a run, and each then has its own {repeated}."
    if attempt.algorithm != "exact" and _prefers_long(model):
        yield 'The paper has no prefer = "long", so only --algorithm exact lengthens such an edge.'


def _prefers_long(model: Model) -> bool:
    return any(edge.prefer for edge in model.edges)


def _trace_text(attempt: Attempt, clock: Clock) -> str:
    steps = attempt.trace or []
    lines = []
    for forward, group in groupby(steps, lambda step: step.kind == "forward"):
        lines.append(f"Model {attempt.model.name}, {'forward' if forward else 'backward'} pass, in seconds:")
        lines.append(columns((_step_cells(step, clock) for step in group), indent="  "))
    if attempt.algorithm == "exact" and steps and steps[-1].kind == "backward":
        lines.append("The two passes reach a dead end, so the exact method takes over.")
    if attempt.objective == "energy" and not attempt.conflict:
        lines.append("These picks are the rule's; the energy objective makes its own.")
    elif attempt.algorithm == "exact" and _prefers_long(attempt.model) and not attempt.conflict:
        lines.append("These picks are the paper's; the exact method first lengthens each long edge.")
    return "\n".join(lines)


def _step_cells(step: Step, clock: Clock) -> tuple[str, str, str]:
    def time(ticks: float) -> str:
        return str(ticks) if abs(ticks) == inf else clock.seconds(int(ticks)).removesuffix(" s")

    def zone(ends: Zone) -> str:
        return f"[{time(ends[0])}, {time(ends[1])}]"

    if step.kind == "pick":
        return step.node, f"takes {time(step.offered[0])} from {zone(step.zone)}", ""
    sum_text = f"{step.other} {zone(step.given)} {'+' if step.kind == 'forward' else '-'} {zone(step.edge)}"
    left = f"leaves {zone(step.zone)}" + (", which is empty" if step.zone[0] > step.zone[1] else "")
    return step.node, f"{sum_text} = {zone(step.offered)}", "" if step.zone == step.offered else left
