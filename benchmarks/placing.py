"""Sensors from `place_sensors`, on plumes from EPANET's own water quality.

The best five on Net3 are found by a mixed-integer program, as Chama's impact formulation has it.
"""

import numpy as np
from bayesian import row
from common import run_parts, seconds, show
from plume import CHOICES, NETWORKS
from real_maps import on_all_cores
from scipy import optimize, sparse
from troubles import events, flows, measures

import graphscan as gs


def least_delay(delays, k):
    """Each plume is assigned to one chosen node."""
    plumes, nodes = delays.shape
    each = sparse.hstack(
        [sparse.csr_array((plumes, nodes)), sparse.kron(sparse.eye(plumes), np.ones(nodes))]
    )
    chosen = sparse.hstack(
        [-sparse.kron(np.ones((plumes, 1)), sparse.eye(nodes)), sparse.eye(delays.size)]
    )
    is_node = np.r_[np.ones(nodes), np.zeros(delays.size)]
    rules = [(each, 1, 1), (chosen, -np.inf, 0), (is_node[None], k, k)]
    costs = np.r_[np.zeros(nodes), delays.ravel() / plumes]
    return optimize.milp(costs, integrality=is_node, bounds=(0, 1), constraints=rules).fun


def detecting():
    path, G = NETWORKS["Net3"][0], flows("Net3")
    junctions = [v for v, kind in G.nodes(data="kind") if kind == "junction"]
    plumes = [gs.simulate.plume(path, source, hours=24) for source in junctions]
    delays = np.array([each.idxmax(axis=1).where(each.any(axis=1), 24) for each in plumes])
    row("The best five", f"{least_delay(delays, 5):.2f} h")
    placed = [list(G).index(node) for node in gs.place_sensors(G, 5)]
    row("`place_sensors`", f"{delays[:, placed].min(axis=1).mean():.2f} h")


def first_five(name):
    G, rng, shares = flows(name), np.random.default_rng(3), []
    scanner, placed = (
        gs.Scanner(G, **CHOICES),
        [gs.place_sensors(G, 20, g) for g in ("detect", "locate")],
    )
    for sensors in (None, *placed):
        found = []
        for source, truth in events(name, "lasting") * 2:
            own = sensors or rng.choice(list(G), 20, replace=False)
            best = scanner.scan(gs.simulate.sensor_readings(truth.loc[own], seed=rng)).best
            found.append(best.score > 3 and measures(best, source, truth)[2])
        shares.append(f"{np.mean(found):.0%}")
    return name, *shares


def locating():
    row("An alarm, with the source in the first five", "At random", "To detect", "To locate")
    for line in on_all_cores(first_five, ["ky4", "Net6"]):
        row(*line)


def speed():
    gs.place_sensors(flows("Net3"), 2)
    for goal in ("detect", "locate"):
        took = seconds(
            lambda g=goal: gs.place_sensors(gs.graphs.flows(NETWORKS["Net6"][0], runs=1), 20, g)
        )
        row(f"20 sensors on Net6 to {goal}, from the file", show(took))


if __name__ == "__main__":
    run_parts(speed, detecting, locating)
