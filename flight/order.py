"""The order that edges put instructions in. A graph is a list of each node's successors."""


def model_order(successors: "list[list[int]]") -> "list[int]":
    """The topological order that always takes the lowest ready node. It stops short at a cycle."""
    waiting = [0] * len(successors)
    for targets in successors:
        for target in targets:
            waiting[target] += 1
    ready = [node for node in range(len(waiting) - 1, -1, -1) if not waiting[node]]
    order = []
    while ready:
        node = ready.pop()
        order.append(node)
        for target in successors[node]:
            waiting[target] -= 1
            if not waiting[target]:
                _insert_descending(ready, target)
    return order


def _insert_descending(nodes: "list[int]", node: int) -> None:
    low, high = 0, len(nodes)
    while low < high:
        middle = (low + high) // 2
        if nodes[middle] > node:
            low = middle + 1
        else:
            high = middle
    nodes.insert(low, node)


def order_cycle(successors: "list[list[int]]", order: "list[int]") -> "list[int]":
    """A cycle, first node repeated last, among the nodes that `model_order` could not place."""
    placed = set(order)
    before = {}
    for node, targets in enumerate(successors):
        if node not in placed:
            for target in targets:
                before[target] = node
    node = min(before)
    for _ in successors:  # Each has a predecessor left, so this walk ends inside a cycle.
        node = before[node]
    cycle = [node, before[node]]
    while cycle[-1] != node:
        cycle.append(before[cycle[-1]])
    cycle.reverse()
    return cycle


def reaches(successors: "list[list[int]]", source: int, target: int) -> bool:
    """Whether a path leads from `source` to `target`, in a graph numbered in topological order."""
    seen = {source}
    todo = [source]
    while todo:
        for node in successors[todo.pop()]:
            if node == target:
                return True
            if node < target and node not in seen:
                seen.add(node)
                todo.append(node)
    return False
