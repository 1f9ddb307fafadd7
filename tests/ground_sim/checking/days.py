"""Small days written by hand, for the checker alone. Times are seconds."""

from ground_sim.checking.checker import check
from ground_sim.clock import SECOND
from ground_sim.compiling.loading import LoadedMission
from ground_sim.records import Row, SourceCondition, SourceTask
from tests.ground_sim.running import saved


def task(id, model="m", values=None, pins=None, **fields):
    windows = {name: pin if isinstance(pin, tuple) else (pin, pin) for name, pin in (pins or {}).items()}
    return SourceTask(id, model, {k: (a * SECOND, b * SECOND) for k, (a, b) in windows.items()}, values or {}, **fields)


def condition(kind, name, start, end=None, value=0):
    return SourceCondition(kind, name, start * SECOND, (start if end is None else end) * SECOND, value)


class Day:
    def __init__(self, folder, text):
        self.mission = LoadedMission(saved(folder / "m.toml", 'tick = "1s"\n' + text)).source

    def rows(self, tasks, sent):
        """From words like "12:a.start", with arguments as the tasks give them."""
        by_id, rows = {each.id: each for each in tasks}, []
        for word in sent.split():
            time, _, rest = word.partition(":")
            id, _, name = rest.partition(".")
            instruction = self.mission.models[by_id[id].model].instructions[name]
            args = tuple(by_id[id].values[each.parameter] for each in instruction.args)
            rows.append(Row(int(time) * SECOND, id, by_id[id].model, name, instruction.opcode, args))
        return rows

    def verdict(self, tasks, sent, **options):
        return check(self.mission, tasks, self.rows(tasks, sent), **options)

    def kinds(self, tasks, sent, **options):
        return sorted(each.kind for each in self.verdict(tasks, sent, **options).violations)
