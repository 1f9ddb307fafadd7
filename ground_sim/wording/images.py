"""A mission image, printed back as a mission file."""

import json
import re
from typing import Any

from flight import Argument, Edge, Instruction, Mission, Model
from ground_sim.clock import MICROSECOND, Clock
from ground_sim.compiling.memory import Memory, planner_memory, solver_memory
from ground_sim.wording.columns import columns, counted


def image_summary(image: bytes, mission: Mission) -> str:
    models = counted(len(mission.models), "model")
    return f"{models} in {len(image):,} bytes, format version {_version(image)}, CRC-32 {image[-4:].hex()}"


def image_json(image: bytes, mission: Mission) -> dict[str, Any]:
    """Times are in ticks."""
    return {
        "version": _version(image),
        "bytes": len(image),
        "crc": image[-4:].hex(),
        "tick_us": mission.tick_us,
        "tolerance": mission.tolerance,
        "planner_memory": planner_memory(mission)._asdict(),
        "models": [_model_json(model) for model in mission.models],
    }


def image_text(image: bytes, mission: Mission) -> str:
    """TOML with the instructions in model order, under comments that give the sizes."""
    clock = Clock(mission.tick_us * MICROSECOND)
    sizes = [("", "nodes", "edges", "C core", "with arrays")]
    sizes += [_size_cells(f"solver of {_key(model.name)}", solver_memory(model)) for model in mission.models]
    sizes.append(_size_cells("planner", planner_memory(mission)))
    lines = [
        f"# {image_summary(image, mission)}",
        "# RAM of the native kernel in bytes, apart from the interpreter's own objects:",
        columns(sizes, right=(1, 2, 3, 4), indent="#   "),
        f"tick = {_span(1, None, clock)}",
        f"tolerance = {_span(mission.tolerance, None, clock)}",
    ]
    for model in mission.models:
        lines += ["", f"[models.{_key(model.name)}]", f"objective = {_string(model.objective)}"]
        if model.fallback is not None:
            lines.append(f"fallback = {_string(model.fallback)}")
        if model.parameters:
            lines.append(f"parameters = {_inline({name: _string(kind) for name, kind in model.parameters.items()})}")
        lines += ["edges = [", *(f"  {_edge(edge, clock)}," for edge in model.edges), "]"]
        lines += ["", f"[models.{_key(model.name)}.instructions]"]
        lines += [f"{_key(each.name)} = {_instruction(each)}" for each in model.instructions]
    return "\n".join(lines)


def _version(image: bytes) -> int:
    return int.from_bytes(image[4:6])


def _model_json(model: Model) -> dict[str, Any]:
    instructions = [
        {"name": each.name, "opcode": each.opcode, "device": each.device, "milliwatts": each.milliwatts}
        | {"prefer": each.prefer}
        | {"args": [{"type": arg.kind, "value": arg.value, "parameter": arg.parameter} for arg in each.args]}
        for each in model.instructions
    ]
    edges = [
        {"from": edge.source, "to": edge.target, "min": edge.min, "max": edge.max}
        | {"min_parameter": edge.min_parameter, "max_parameter": edge.max_parameter}
        for edge in model.edges
    ]
    return {
        "name": model.name,
        "objective": model.objective,
        "fallback": model.fallback,
        "parameters": model.parameters,
        "instructions": instructions,
        "edges": edges,
        "memory": solver_memory(model)._asdict(),
    }


def _size_cells(what: str, memory: Memory) -> tuple[str, str, str, str, str]:
    return what, f"{memory.nodes:,}", f"{memory.edges:,}", f"{memory.core:,}", f"{memory.total:,}"


def _edge(edge: Edge, clock: Clock) -> str:
    fields = {"from": _string(edge.source), "to": _string(edge.target)}
    low = '"-inf"' if edge.min is None else _span(edge.min, edge.min_parameter, clock)
    high = {} if edge.max is None else {"max": _span(edge.max, edge.max_parameter, clock)}
    return _inline(fields | ({"exactly": low} if low == high.get("max") else {"min": low} | high))


def _instruction(instruction: Instruction) -> str:
    fields = {}
    if instruction.opcode is not None:
        fields["opcode"] = f"0x{instruction.opcode:04X}"
    if instruction.args:
        fields["args"] = f"[{', '.join(_argument(argument) for argument in instruction.args)}]"
    if instruction.device is not None:
        fields |= {"device": _string(instruction.device), "watts": f"{instruction.milliwatts / 1000:.10g}"}
    if instruction.prefer is not None:
        fields["prefer"] = _string(instruction.prefer)
    factors = {argument.value for argument in instruction.args if argument.parameter and argument.value != 1}
    return _inline(fields) + "".join(f"  # its time arguments count {factor} to the tick" for factor in factors)


def _argument(argument: Argument) -> str:
    """A constant time is shown as the i32 that the command carries, since the image does not keep its unit."""
    if argument.parameter is not None:
        return _string(argument.parameter)
    return _inline({"type": _string("i32" if argument.kind == "time" else argument.kind), "value": str(argument.value)})


def _span(ticks: int, parameter: str | None, clock: Clock) -> str:
    if parameter is None:
        return _string(clock.seconds(ticks).replace(" ", ""))
    return _string(
        parameter + (f" {'-' if ticks < 0 else '+'} {clock.seconds(abs(ticks)).replace(' ', '')}" if ticks else "")
    )


def _inline(fields: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{_key(name)} = {value}" for name, value in fields.items()) + " }" if fields else "{}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _string(name)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
