"""What `compile` and `inspect` say of a mission image."""

from typing import Any

from flight import Edge, Instruction, Mission, Model
from flight.power import Power
from flight.repeat import Repeat
from flight.slews import Slew
from ground_sim.compiling.memory import Memory, planner_memory, solver_memory
from ground_sim.compiling.values import ground_value
from ground_sim.wording.aborts import abort_json
from ground_sim.wording.columns import columns, counted
from ground_sim.wording.image_toml import key_text, mission_lines


def image_summary(image: bytes, mission: Mission) -> str:
    models = counted(len(mission.models), "model")
    return f"{models} in {len(image):,} bytes, format version {_version(image)}, CRC-32 {image[-4:].hex()}"


def image_json(image: bytes, mission: Mission) -> dict[str, Any]:
    """Times are in ticks, but for those of a slew's curve, which are in nanoseconds."""
    return {
        "version": _version(image),
        "bytes": len(image),
        "crc": image[-4:].hex(),
        "tick_us": mission.tick_us,
        "tolerance": mission.tolerance,
        "margin": mission.margin,
        "power": mission.power and _power_json(mission.power),
        "stores": mission.stores,
        "planner_memory": planner_memory(mission)._asdict(),
        "models": [_model_json(model) for model in mission.models],
    }


def image_text(image: bytes, mission: Mission) -> str:
    """The mission as TOML, under comments that give the sizes."""
    sizes = [("", "nodes", "edges", "C core", "with arrays")]
    sizes += [_size_cells(f"solver of {key_text(model.name)}", solver_memory(model)) for model in mission.models]
    sizes.append(_size_cells("planner", planner_memory(mission)))
    lines = [
        f"# {image_summary(image, mission)}",
        "# RAM of the native kernel in bytes, apart from the interpreter's own objects:",
        columns(sizes, right=(1, 2, 3, 4), indent="#   "),
        *mission_lines(mission),
    ]
    return "\n".join(lines)


def _version(image: bytes) -> int:
    return int.from_bytes(image[4:6])


def _size_cells(what: str, memory: Memory) -> tuple[str, str, str, str, str]:
    return what, f"{memory.nodes:,}", f"{memory.edges:,}", f"{memory.core:,}", f"{memory.total:,}"


def _power_json(power: Power) -> dict[str, Any]:
    return {
        "idle_milliwatts": power.idle_milliwatts,
        "peak_milliwatts": power.peak_milliwatts,
        "solar_milliwatts": power.solar_milliwatts,
        "battery_millijoules": power.battery_millijoules,
        "floor_millijoules": power.floor_millijoules,
    }


def _model_json(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "objective": model.objective,
        "fallback": model.fallback,
        "resume": model.resume,
        "parameters": model.parameters,
        "names": model.names,
        "instructions": [_instruction_json(instruction) for instruction in model.instructions],
        "edges": [_edge_json(edge) for edge in model.edges],
        "slews": [_slew_json(slew) for slew in model.slews],
        "repeat": model.repeat and _repeat_json(model.repeat),
        "abort": abort_json(model),
        "memory": solver_memory(model)._asdict(),
    }


def _instruction_json(instruction: Instruction) -> dict[str, Any]:
    args = [
        {"type": arg.kind, "value": arg.value if arg.parameter else ground_value(arg.kind, arg.value)}
        | {"parameter": arg.parameter}
        for arg in instruction.args
    ]
    return {
        "name": instruction.name,
        "opcode": instruction.opcode,
        "device": instruction.device,
        "milliwatts": instruction.milliwatts,
        "prefer": instruction.prefer,
        "args": args,
        "undoes": instruction.undoes,
        "fills_thousandths": instruction.fills,
        "adds": {store: {"value": add.value, "parameter": add.parameter} for store, add in instruction.adds.items()},
    }


def _edge_json(edge: Edge) -> dict[str, Any]:
    return {
        "from": edge.source,
        "to": edge.target,
        "min": edge.min,
        "max": edge.max,
        "min_parameter": edge.min_parameter,
        "max_parameter": edge.max_parameter,
        "prefer": edge.prefer,
    }


def _slew_json(slew: Slew) -> dict[str, Any]:
    return {"name": slew.name, "axes": slew.axes, "ends": slew.ends, "rest": slew.rest, "curve": slew.curve}


def _repeat_json(repeat: Repeat) -> dict[str, Any]:
    return {"instructions": repeat.instructions, "edges": [*map(_edge_json, repeat.edges)], "most": repeat.most}
