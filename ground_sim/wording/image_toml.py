"""A loaded mission as the TOML that would compile to it."""

import json
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from flight import Argument, Edge, Instruction, Mission, Model
from flight.power import Amount, Power
from flight.slews import Slew
from ground_sim.clock import MICROSECOND, Clock, seconds
from ground_sim.compiling.values import ground_value
from ground_sim.wording.aborts import abort_lines


def mission_lines(mission: Mission) -> list[str]:
    """The instructions are in model order. A comment after each model says what its abort sends."""
    clock = Clock(mission.tick_us * MICROSECOND)
    lines = [f"tick = {_span(1, None, clock)}", f"tolerance = {_span(mission.tolerance, None, clock)}"]
    if mission.margin:
        lines.append(f"margin = {_span(mission.margin, None, clock)}")
    if mission.power:
        lines += _table(["power"], _power(mission.power))
    for store, capacity in mission.stores.items():
        lines += _table(["stores", store], {"capacity": str(capacity)})
    slews = (_table(["slews", slew.name], _slew(slew)) for model in mission.models for slew in model.slews)
    for table in dict.fromkeys(map(tuple, slews)):  # The image has a slew in each model that uses it.
        lines += table
    for model in mission.models:
        lines += _model(model, clock)
    return lines


def key_text(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _string(name)


def _power(power: Power) -> dict[str, str]:
    watts = {"idle": power.idle_milliwatts, "peak": power.peak_milliwatts, "solar": power.solar_milliwatts}
    fields = {name: _thousandths(draw) for name, draw in watts.items() if draw is not None}
    if power.battery_millijoules is not None:
        energies = {"battery": power.battery_millijoules, "floor": power.floor_millijoules}
        fields |= {name: f'"{_thousandths(energy)}J"' for name, energy in energies.items()}
    return fields


def _slew(slew: Slew) -> dict[str, str]:
    fields = {"axes": _array(map(_string, slew.axes))}
    if slew.ends != slew.axes:
        fields["ends"] = _array(map(_string, slew.ends))
    points = (_array([str(distance), _string(seconds(time).replace(" ", ""))]) for distance, time in slew.curve)
    return fields | {"rest": _array(map(str, slew.rest)), "curve": _array(points)}


def _model(model: Model, clock: Clock) -> list[str]:
    path = ["models", model.name]
    fields = {"objective": _string(model.objective)}
    if model.fallback is not None:
        fields["fallback"] = _string(model.fallback)
    if not model.resume:
        fields["resume"] = "false"
    if model.parameters:
        fields["parameters"] = _inline({name: _parameter(model, name) for name in model.parameters})
    lines = _table(path, fields) + _edges(model.edges, clock)
    lines += _table([*path, "instructions"], {each.name: _instruction(each) for each in model.instructions})
    if repeat := model.repeat:
        fields = {"instructions": _array(map(_string, repeat.instructions)), "most": str(repeat.most)}
        lines += _table([*path, "repeat"], fields) + _edges(repeat.edges, clock)
    return [*lines, "", *(f"# {_printable(line)}" for line in "\n".join(abort_lines(model)).split("\n"))]


def _parameter(model: Model, name: str) -> str:
    kind = _string(model.parameters[name])
    if name not in model.names:
        return kind
    return _inline({"type": kind, "names": _inline({word: str(value) for word, value in model.names[name].items()})})


def _edges(edges: list[Edge], clock: Clock) -> list[str]:
    return ["edges = [", *(f"  {_edge(edge, clock)}," for edge in edges), "]"]


def _edge(edge: Edge, clock: Clock) -> str:
    fields = {"from": _string(edge.source), "to": _string(edge.target)}
    low = '"-inf"' if edge.min is None else _span(edge.min, edge.min_parameter, clock)
    high = {} if edge.max is None else {"max": _span(edge.max, edge.max_parameter, clock)}
    fields |= {"exactly": low} if low == high.get("max") else {"min": low} | high
    return _inline(fields | ({"prefer": _string(edge.prefer)} if edge.prefer else {}))


def _instruction(instruction: Instruction) -> str:
    fields = {}
    if instruction.opcode is not None:
        fields["opcode"] = f"0x{instruction.opcode:04X}"
    if instruction.args:
        fields["args"] = _array(map(_argument, instruction.args))
    if instruction.device is not None:
        fields |= {"device": _string(instruction.device), "watts": _thousandths(instruction.milliwatts)}
    if instruction.prefer is not None:
        fields["prefer"] = _string(instruction.prefer)
    if instruction.undoes is not None:
        fields["undoes"] = _array(map(_string, instruction.undoes))
    if instruction.fills:
        fields["fills"] = _inline({store: f'"{_thousandths(rate)}/s"' for store, rate in instruction.fills.items()})
    if instruction.adds:
        fields["adds"] = _inline({store: _amount(amount) for store, amount in instruction.adds.items()})
    factors = {argument.value for argument in instruction.args if argument.parameter and argument.value != 1}
    return _inline(fields) + "".join(f"  # its time arguments count {factor} to the tick" for factor in factors)


def _argument(argument: Argument) -> str:
    """A constant time is shown as the i32 that the command carries, since the image does not keep its unit."""
    if argument.parameter is not None:
        return _string(argument.parameter)
    value = ground_value(argument.kind, argument.value)
    text = _string(value) if isinstance(value, str) else json.dumps(bool(value) if argument.kind == "bool" else value)
    return _inline({"type": _string("i32" if argument.kind == "time" else argument.kind), "value": text})


def _amount(amount: Amount) -> str:
    if amount.parameter is None:
        return str(amount.value)
    return _string({1: "", -1: "-"}.get(amount.value, f"{amount.value} * ") + amount.parameter)


def _span(ticks: int, parameter: str | None, clock: Clock) -> str:
    if parameter is None:
        return _string(clock.seconds(ticks).replace(" ", ""))
    return _string(
        parameter + (f" {'-' if ticks < 0 else '+'} {clock.seconds(abs(ticks)).replace(' ', '')}" if ticks else "")
    )


def _thousandths(number: int) -> str:
    return str(Decimal(number) / 1000)


def _table(path: list[str], fields: dict[str, str]) -> list[str]:
    return ["", f"[{'.'.join(map(key_text, path))}]", *_pairs(fields)]


def _inline(fields: dict[str, str]) -> str:
    return "{ " + ", ".join(_pairs(fields)) + " }" if fields else "{}"


def _pairs(fields: dict[str, str]) -> list[str]:
    return [f"{key_text(name)} = {value}" for name, value in fields.items()]


def _array(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _string(text: str) -> str:
    return _printable(json.dumps(text, ensure_ascii=False))


def _printable(text: str) -> str:
    """Escapes what a terminal would obey, and accents that a reader would compose."""
    kept = str.isprintable if unicodedata.is_normalized("NFC", text) else lambda each: " " <= each <= "~"
    return "".join(each if kept(each) else _escape(ord(each)) for each in text)


def _escape(code: int) -> str:
    return f"\\u{code:04X}" if code < 0x10000 else f"\\U{code:08X}"
