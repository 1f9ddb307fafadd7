"""The deepest call chain, from the call graphs that gcc writes with -fcallgraph-info=su."""

import re


def deepest_chain(graphs):
    """The bytes of stack of the deepest chain, and its functions. Raises ValueError if there is no such bound."""
    frames = {name: int(size) for name, size in re.findall(r'title: "(.*?)".*?(\d+) bytes \(static\)', graphs)}
    calls = re.findall(r'sourcename: "(.*?)" targetname: "(.*?)"', graphs)

    def deepest(name, callers):
        if name in callers:
            raise ValueError(f"{name} is recursive")
        if name not in frames:
            raise ValueError(f"{name} has no fixed frame size")
        below = [deepest(callee, [*callers, name]) for caller, callee in calls if caller == name]
        size, chain = max(below, default=(0, []))
        return frames[name] + size, [name.rpartition(":")[2], *chain]

    return max(deepest(name, []) for name in re.findall(r'node: { title: "(.*?)"', graphs))
