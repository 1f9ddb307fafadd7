"""The names that commands have in another system's dictionary."""

import re

from ground_sim.errors import quoted
from ground_sim.exports.settings import CommandSettings, Settings
from ground_sim.records import Row, SourceMission


class Stems:
    """A stem is the command's entry in `commands`, or else `prefix` and its name. It must match `pattern`."""

    def __init__(self, settings: Settings, mission: SourceMission, prefix: str, pattern: str, form: str) -> None:
        self._settings = settings
        self._pattern = re.compile(pattern, re.ASCII)
        self._form = form
        self._prefix = settings.text("prefix", prefix, ".*", "one line of text")
        if not self._pattern.fullmatch(self._prefix + "name"):
            settings.error("prefix", f"{quoted(self._prefix)} cannot begin {form}")
        self._given = CommandSettings(settings, mission, lambda table, key: table.text(key, "", pattern, form))

    def of(self, row: Row) -> str:
        stem = self._given.get(row) or self._prefix + row.name
        if not self._pattern.fullmatch(stem):
            remedy = f"give it one in [{self._settings.name}.commands]"
            raise self._settings.lacking(row, f"would be {quoted(stem)}, which is not {self._form}; {remedy}")
        return stem
