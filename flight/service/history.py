"""The last reports of the tasks that have ended."""

from flight.link import messages
from flight.link.fields import unpack

_OVERHEAD = 32  # bytes of the journal around a report, but for the padding of its record


class History:
    """It should keep no more than the last `most`.

    order     their ids, the oldest first
    requests  the request of each that had one
    met       each request that a task was done for, and that task's id
    size      their bytes in the journal
    """

    def __init__(self, most: int) -> None:
        self.most = most
        self.order: list[str] = []
        self.reports: dict[str, bytes] = {}
        self.requests: dict[str, str] = {}
        self.met: dict[str, str] = {}
        self.size = 0

    def add(self, id: str, report: bytes, request: "str | None") -> None:
        """The id must not be here."""
        self.order.append(id)
        self.reports[id] = report
        if request is not None:
            self.requests[id] = request
            if self.state(id) == messages.DONE:
                self.met[request] = id
        self.size += self._cost(id)

    def forget(self, id: str) -> None:
        if id in self.reports:
            self.size -= self._cost(id)
            self.order.remove(id)
            del self.reports[id]
            request = self.requests.pop(id, "")
            if self.met.get(request) == id:
                del self.met[request]

    def exceeds(self, size: int) -> bool:
        return len(self.order) > self.most or self.size > max(size, 0)

    def state(self, id: str) -> "int | None":
        return unpack(messages.TASK_LAYOUT, self.reports[id])[2] if id in self.reports else None

    def _cost(self, id: str) -> int:
        return len(self.reports[id]) + len(self.requests.get(id, "").encode()) + _OVERHEAD
