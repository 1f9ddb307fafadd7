"""Executes tasks on board: uplink, dispatch, replanning and recovery. docs/service.md is its manual.

The ready-made parts are imported when they are first named, so a board pays only for those that it uses.
"""

from flight.service.service import Service

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flight.journal.block_storage import BlockStorage
    from flight.journal.file_storage import FileStorage
    from flight.service.board import serve
    from flight.service.system import SystemClock

__all__ = ["BlockStorage", "FileStorage", "Service", "SystemClock", "serve"]


def __getattr__(name: str) -> object:
    home = {
        "BlockStorage": "flight.journal.block_storage",
        "FileStorage": "flight.journal.file_storage",
        "SystemClock": "flight.service.system",
        "serve": "flight.service.board",
    }.get(name)
    if home is None:
        raise AttributeError("flight.service has no %s" % name)
    return getattr(__import__(home, None, None, [name]), name)
