"""OR-Tools CP-SAT and PyVRP on orienteering. Each returns its best route after `seconds` of solving.

Unlike fwdag, neither is charged for starting Python, for reading files or for building its model.
"""

import os
from itertools import pairwise, permutations


def _reachable(instance):
    """For each site that a route can visit at all, the times at which its visit can begin."""
    depot, windows = instance.sites[0], {}
    for number, site in list(enumerate(instance.sites))[1:]:
        way = instance.travel(0, number)
        opens, closes = max(site.opens, way), min(site.closes, depot.closes - way - site.service)
        if opens <= closes:
            windows[number] = opens, closes
    return windows


def _greedy(instance, windows):
    """When each visit begins, on a route that always goes on to the site of most value for its time."""
    sites, begins, here, free = instance.sites, {}, 0, 0
    while True:
        times = {n: max(free + instance.travel(here, n), windows[n][0]) for n in windows if n not in begins}
        times = {n: time for n, time in times.items() if time <= windows[n][1]}
        if not times:
            return begins
        here = max(times, key=lambda n: sites[n].value / (times[n] + sites[n].service - free + 1))
        begins[here], free = times[here], times[here] + sites[here].service


def cp_sat(instance, seconds, workers=8):
    """A circuit with optional nodes, with no arc that the windows rule out, and the tour's length as a redundant limit.

    It starts from a greedy route. At least 8 workers share the cores, because only then does CP-SAT run its whole
    portfolio of neighbourhood searches.
    """
    from ortools.sat.python import cp_model

    model, sites, windows = cp_model.CpModel(), instance.sites, _reachable(instance)
    begins = {number: model.new_int_var(*window, "") for number, window in windows.items()}
    visited = {number: model.new_bool_var("") for number in windows}
    arcs = [(number, number, ~visited[number]) for number in windows]
    length = []
    for a, b in permutations([0, *windows], 2):
        way = sites[a].service + instance.travel(a, b)
        if not (a and b) or windows[a][0] + way <= windows[b][1]:
            arcs.append((a, b, model.new_bool_var("")))
            length.append(way * arcs[-1][2])
            if a and b and windows[a][1] + way > windows[b][0]:
                model.add(begins[a] + way <= begins[b]).only_enforce_if(arcs[-1][2])
    model.add_circuit(arcs)
    model.add(sum(length) <= sites[0].closes)
    model.maximize(sum(sites[number].value * visited[number] for number in windows))
    start = _greedy(instance, windows)
    taken = set(pairwise([0, *start, 0]))
    for number in windows:
        model.add_hint(visited[number], number in start)
        model.add_hint(begins[number], start.get(number, windows[number][0]))
    for a, b, arc in arcs[len(windows) :]:
        model.add_hint(arc, (a, b) in taken)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = max(os.cpu_count(), workers)
    solver.parameters.cp_model_probing_level = 0  # Probing so many arcs would take most of the time.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.symmetry_level = 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    return sorted(
        (number for number in windows if solver.value(visited[number])), key=lambda n: solver.value(begins[n])
    )


def py_vrp(instance, seconds, prize=4, updates=50):
    """One vehicle, with optional clients. A point of value is worth `prize` units of travel, so travel only guides.

    The penalties are scaled to the prizes, and change every `updates` solutions. Of prizes from 4 to 100 and
    `updates` from 10 to 500, these did best on r108, r205, pr05 and pr14.
    """
    from pyvrp import Model, PenaltyParams, SolveParams
    from pyvrp.stop import MaxRuntime

    model, sites, windows = Model(), instance.sites, _reachable(instance)
    numbers = [0, *windows]
    places = {number: model.add_location(sites[number].x, sites[number].y) for number in numbers}
    model.add_depot(places[0], tw_late=sites[0].closes)
    model.add_vehicle_type(1, tw_late=sites[0].closes)
    for number, (opens, closes) in windows.items():
        site = sites[number]
        worth = site.value * prize * instance.rate
        model.add_client(places[number], [], [], site.service, opens, closes, prize=worth, required=False)
    for a, b in permutations(numbers, 2):
        model.add_edge(places[a], places[b], instance.travel(a, b), instance.travel(a, b))
    params = SolveParams(penalty=PenaltyParams(solutions_between_updates=updates, max_penalty=50.0 * prize))
    best = model.solve(MaxRuntime(seconds), collect_stats=False, display=False, params=params).best
    visits = [step for route in best.routes() for step in route.schedule() if step.is_client()]
    return [numbers[step.idx + 1] for step in visits] if best.is_feasible() else []
