import pytest

from flight import Amount, Argument, Edge, Instruction, Mission, Model, Power, Refusal, Slew, reasons
from flight.limits import LIMIT, MAX_INSTRUCTIONS, POWER_LIMIT
from tests.flight.builders import named, pulse, switched


def order(model):
    return " ".join(instruction.name for instruction in model.instructions)


def test_model_order_takes_the_ready_instruction_that_stands_first():
    assert order(named("d c b a e", [("a", "d"), ("b", "c"), ("e", "a")])) == "b c e a d"


def test_a_negative_or_open_min_does_not_order():
    assert order(named("a b", [("b", "a", -1), ("b", "a", None, 5)])) == "a b"


def test_a_min_with_a_parameter_orders():
    edge = Edge("b", "a", -2, min_parameter="d")
    assert order(Model("m", [Instruction("a"), Instruction("b")], [edge], parameters={"d": "time"})) == "b a"


def one(*arguments, parameters=None, **options):
    return lambda: Model("m", [Instruction(*arguments, **options)], [], parameters=parameters)


def two_devices(milliwatts):
    instructions = switched("a") + switched("b")
    instructions[0].milliwatts = instructions[2].milliwatts = milliwatts
    return Model("m", instructions, [Edge("a_on", "a_off"), Edge("b_on", "b_off")])


def with_edge(edge, **parameters):
    return lambda: Model("m", [Instruction("a"), Instruction("b")], [edge], parameters=parameters)


def slewing(curve, **parameters):
    return lambda: named("a", [], parameters={"x": "i32"} | parameters, slews=[Slew("s", ["x"], [0], curve)])


REFUSED = [
    (lambda: named("a b", [("a", "x")]), reasons.UNKNOWN_NAME, "model m: no instruction is named x"),
    (lambda: named("a a", []), reasons.REPEATED_NAME, "two instructions are named a"),
    (lambda: named("", []), reasons.TOO_LARGE, "instructions is 0"),
    (lambda: named(" ".join(map(str, range(MAX_INSTRUCTIONS + 1))), []), reasons.TOO_LARGE, "20001"),
    (lambda: named("a b", [("a", "b", 3, 2)]), reasons.MIN_ABOVE_MAX, "edge a -> b"),
    (lambda: named("a b", [("a", "b", LIMIT)]), reasons.OUT_OF_RANGE, "edge a -> b"),
    (lambda: named("a b", [("a", "b", -LIMIT)]), reasons.OUT_OF_RANGE, "edge a -> b"),
    (lambda: named("a b", [("a", "b", 0, 2**31 - 1)]), reasons.OUT_OF_RANGE, "edge a -> b"),
    (lambda: named("a b", [("a", "b", 1.5)]), reasons.BAD_VALUE, "must be an integer"),
    (lambda: named("a", [("a", "a")]), reasons.ORDER_CYCLE, "itself"),
    (lambda: named("z a b c", ["ab", "bc", "ca", "cz"]), reasons.ORDER_CYCLE, "c -> a -> b -> c"),
    (lambda: named("a", [], objective="fast"), reasons.BAD_VALUE, "objective"),
    (lambda: Model("m", switched("x"), []), reasons.DEVICE_UNORDERED, "x_on and x_off"),
    (lambda: Model("m", switched("x"), [Edge("x_off", "x_on")]), reasons.DEVICE_LEFT_ON, "x is left on after x_on"),
    (lambda: two_devices(POWER_LIMIT // 2), reasons.OUT_OF_RANGE, "rises"),
    (one("a", milliwatts=5), reasons.BAD_VALUE, "draw of a"),
    (one("a", -1), reasons.BAD_VALUE, "opcode of a"),
    (one("a", True), reasons.BAD_VALUE, "opcode of a"),
    (one("a", prefer="soon"), reasons.BAD_VALUE, "preference of a"),
    (one(""), reasons.BAD_VALUE, "1 to 255 bytes"),
    (one("é" * 128), reasons.BAD_VALUE, "1 to 255 bytes"),
    (one("a", parameters={"p": "u128"}), reasons.BAD_VALUE, "type of p"),
    (one("a", args=(Argument("u8", 1),)), reasons.TOO_LARGE, "arguments of a"),
    (one("a", 1, args=(Argument("u8", 256),)), reasons.BAD_VALUE, "is 256, outside 0 to 255"),
    (one("a", 1, args=(Argument("i8", -129),)), reasons.BAD_VALUE, "outside -128 to 127"),
    (one("a", 1, args=(Argument("u8", 1, "p"),), parameters={"p": "u16"}), reasons.UNKNOWN_NAME, "u8 parameter"),
    (one("a", 1, args=(Argument("u8", 2, "p"),), parameters={"p": "u8"}), reasons.BAD_VALUE, "argument of a"),
    (with_edge(Edge("a", "b", min_parameter="p"), p="u8"), reasons.UNKNOWN_NAME, "time parameter named p"),
    (with_edge(Edge("a", "b", max_parameter="p"), p="time"), reasons.BAD_VALUE, "must be an integer"),
    (one("a", 1, args=(Argument("bool", 2),)), reasons.BAD_VALUE, "outside 0 to 1"),
    (one("a", 1, args=(Argument("f32", 0x7F800000),)), reasons.BAD_VALUE, "not a finite number"),
    (one("a", 1, args=(Argument("f64", 0xFFF8 << 48),)), reasons.BAD_VALUE, "not a finite number"),
    (one("a", 1, args=(Argument("string", 5),)), reasons.BAD_VALUE, "must be text"),
    (one("a", 1, args=(Argument("string", "é" * 128),)), reasons.BAD_VALUE, "is 256, outside 0 to 255"),
    (one("a", 1, undoes="b"), reasons.UNKNOWN_NAME, "a undoes b, but no instruction"),
    (one("a", 1, undoes="a"), reasons.BAD_VALUE, "does not come before it"),
    (one("a", undoes="a"), reasons.BAD_VALUE, "not a marker"),
    (one("a", fills={"disk": 5}), reasons.DEVICE_LEFT_ON, "never returns to 0"),
    (one("a", adds={"disk": Amount(1, "size")}), reasons.UNKNOWN_NAME, "integer parameter named size"),
    (with_edge(Edge("a", "b", -1, prefer="long")), reasons.BAD_VALUE, "needs a min of 0 or more"),
    (lambda: named("a", [], names={"mode": {"wide": 1}}), reasons.UNKNOWN_NAME, "named mode"),
    (lambda: named("a", [], parameters={"m": "u8"}, names={"m": {"wide": 256}}), reasons.BAD_VALUE, "wide of m"),
    (slewing([(0, 2), (5, 1)]), reasons.BAD_VALUE, "a time in nanoseconds on the curve"),
    (slewing([(5, 1), (5, 2)]), reasons.BAD_VALUE, "a distance on the curve"),
    (slewing([(0, 1)], x="time"), reasons.UNKNOWN_NAME, "integer parameter named x"),
    (slewing([(0, 1)], s_in="time"), reasons.REPEATED_NAME, "has already"),
    (lambda: Mission([slewing([(0, 1)])()], tick_us=1), reasons.BAD_VALUE, "the mission's tick"),
    (lambda: Mission([one("a", fills={"disk": 0})()]), reasons.UNKNOWN_NAME, "the store disk"),
    (lambda: Mission([named("a", [])], stores={"battery": 1}), reasons.REPEATED_NAME, "cannot be named battery"),
    (lambda: Mission([named("a", [])], power=Power(floor_millijoules=1)), reasons.BAD_VALUE, "the floor"),
    (lambda: Mission([named("a", [])], margin=-1), reasons.BAD_VALUE, "margin"),
    (lambda: Mission([]), reasons.TOO_LARGE, "models"),
    (lambda: Mission([pulse("a", "x", 1)] * 2), reasons.REPEATED_NAME, "two models are named a"),
    (lambda: Mission([pulse("a", "x", 1, fallback="b")]), reasons.UNKNOWN_NAME, "no model is named b"),
    (lambda: Mission([pulse("a", "x", 1)], tick_us=0), reasons.BAD_VALUE, "tick"),
    (
        lambda: Mission([pulse("a", "x", 1, fallback="b"), pulse("b", "x", 1, fallback="a")]),
        reasons.FALLBACK_LOOP,
        "a -> b -> a",
    ),
]


@pytest.mark.parametrize(("build", "reason", "words"), REFUSED)
def test_a_refusal_has_its_number_and_names_the_cause(build, reason, words):
    with pytest.raises(Refusal) as caught:
        build()
    assert caught.value.reason == reason
    assert words in str(caught.value)


def test_a_device_may_be_ordered_through_other_instructions():
    edges = [Edge("x_on", "a"), Edge("x_on", "b"), Edge("a", "b"), Edge("b", "x_off")]
    assert Model("m", [*switched("x"), Instruction("a"), Instruction("b")], edges).devices == {"x": [0, 3]}


def one_device(*steps):
    """Each step is a draw, then perhaps what it undoes. A draw in brackets is a marker's."""
    instructions = [
        Instruction(f"i{number}", None, device="x", milliwatts=draw[0])
        if isinstance(draw, list)
        else Instruction(f"i{number}", number, device="x", milliwatts=draw, undoes=undoes[0] if undoes else None)
        for number, (draw, *undoes) in enumerate(step if isinstance(step, tuple) else (step,) for step in steps)
    ]
    return Model("m", instructions, [Edge(f"i{number}", f"i{number + 1}") for number in range(len(steps) - 1)])


@pytest.mark.parametrize(
    ("steps", "undone", "switch_off"),
    [
        ((30, 9, 0), {2: (0,)}, 2),
        ((10, 20, 10, 30, 10, 0), {2: (1,), 4: (3,), 5: (0,)}, 5),
        ((10, 20, (10, []), 0), {3: (0,)}, 3),
        ((10, 20, (5, ["i0", "i1"]), (0, [])), {2: (0, 1)}, 3),
        ((10, [20], 10, 0), {3: (0,)}, 3),
        ((30, 5, [0]), {}, 1),
        ((30, (9, []), [0]), {}, None),
        ((1, 9, [0]), {}, None),
    ],
)
def test_what_each_command_undoes_and_which_is_the_switch_off(steps, undone, switch_off):
    model = one_device(*steps)
    assert {index: model.undone(index) for index in range(len(steps)) if model.undone(index)} == undone
    assert model.switch_off("x") == switch_off
