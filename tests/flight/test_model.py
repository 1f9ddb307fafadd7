import pytest

from flight import Argument, Edge, Instruction, Mission, Model, Refusal, reasons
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
