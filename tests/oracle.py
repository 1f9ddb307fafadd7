"""Answers by all-pairs shortest paths and linear programming. Shares nothing with the solver.

A raw model is (instructions, edges): (prefer, power step) and (from, to, min, max) rows, as the kernel takes them.
"""

from math import inf

from flight.limits import UNBOUNDED


def distances(count, edges):
    """d[u][v] is the most that t[v] - t[u] can be; None if there is no schedule."""
    d = [[0 if u == v else inf for v in range(count)] for u in range(count)]
    for u, v, low, high in edges:
        if high != UNBOUNDED:
            d[u][v] = min(d[u][v], high)
        if low != -UNBOUNDED:
            d[v][u] = min(d[v][u], -low)
    for k in range(count):
        for u in range(count):
            via = d[u][k]
            if via < inf:
                d[u] = [min(old, via + rest) for old, rest in zip(d[u], d[k], strict=True)]
    return None if any(d[u][u] < 0 for u in range(count)) else d


def zones(count, edges, origin=0):
    d = distances(count, edges)
    return d and [(-d[v][origin], d[origin][v]) for v in range(count)]


def rule(instructions, edges):
    """From the last instruction to the first, the preferred end of what the picks so far leave."""
    d = distances(len(instructions), edges)
    if d is None:
        return None
    times = {0: 0}
    for v in range(len(instructions) - 1, 0, -1):
        if instructions[v][0]:
            times[v] = min(time + d[u][v] for u, time in times.items())
        else:
            times[v] = max(time - d[v][u] for u, time in times.items())
    return [times[v] for v in range(len(instructions))]


def energy(instructions, times):
    return -sum(step * time for (_, step), time in zip(instructions, times, strict=True))


def linear_program(instructions, edges):
    """The cost of each time, the rows and limits of `rows @ times <= limits`, and each time's range."""
    count = len(instructions)
    rows, limits = [], []
    for u, v, low, high in edges:
        for sign, limit in ((1, high), (-1, -low)):
            if limit != UNBOUNDED:
                rows.append([sign * ((k == v) - (k == u)) for k in range(count)])
                limits.append(limit)
    return [-step for _, step in instructions], rows, limits, [(0, 0)] + [(None, None)] * (count - 1)


def optimum(instructions, edges):
    """The least energy."""
    cost, rows, limits, ranges = linear_program(instructions, edges)
    return energy(instructions, [round(time) for time in _minimise(cost, rows, limits, ranges)])


def least_energy(instructions, edges):
    """The least energy, then each pick of the rule, as one linear program after another."""
    cost, rows, limits, ranges = linear_program(instructions, edges)
    rows.append(cost)
    limits.append(optimum(instructions, edges))
    for v in range(len(cost) - 1, 0, -1):
        goal = [(k == v) * (-1 if instructions[v][0] else 1) for k in range(len(cost))]
        ranges[v] = (round(_minimise(goal, rows, limits, ranges)[v]),) * 2
    return [time for time, _ in ranges]


def _minimise(cost, rows, limits, ranges):
    from scipy.optimize import linprog

    return linprog(cost, rows, limits, bounds=ranges).x
