"""The shortest-path search on the Moving AI maps: are its lengths right, and is it fast?"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sddm_governor.bench.compute.figure import Context, Figure
from sddm_governor.formats.movingai import load_grid, load_scenarios
from sddm_governor.geometry import Array, arc_lengths
from sddm_governor.planning.shortest import shortest_path
from sddm_governor.sensing.grid_map import FREE

LONGEST = 10  # queries timed on each map: the scenario file's last bucket
QUICK_LONGEST = 2
QUICK_CHECKED = 20  # queries on each map, spread over all lengths
TOLERANCE = 1e-4  # relative; some files give a length to only six digits


def measure_shortest(context: Context) -> list[Figure]:
    """Check every query's length, and time the longest against SciPy's Dijkstra."""
    figures, checked, wrong = [], 0, 0
    for path in context.find("movingai/*.map.scen"):
        passable = load_grid(path.with_suffix("")).cells == FREE
        queries = sorted(load_scenarios(path), key=lambda query: -query.length)
        longest = queries[: QUICK_LONGEST if context.quick else LONGEST]
        if context.quick:
            queries = queries[:: max(1, len(queries) // QUICK_CHECKED)]
        with context.progress(path.stem, len(queries)) as update:
            for done, query in enumerate(queries, 1):
                cells = shortest_path(passable, query.start, query.goal)
                length = math.inf if cells is None else arc_lengths(np.asarray(cells, float))[-1]
                wrong += not math.isclose(length, query.length, rel_tol=TOLERANCE)
                update(done)
        checked += len(queries)
        graph, ours, theirs = grid_graph(passable), 0.0, 0.0
        for query in longest:
            source = np.ravel_multi_index(query.start, passable.shape)
            ours += _seconds(partial(shortest_path, passable, query.start, query.goal))
            theirs += _seconds(partial(dijkstra, graph, indices=source, return_predecessors=True))
        figures += [
            Figure(f"{path.stem}, {len(longest)} longest", 1e3 * ours / len(longest), "ms each"),
            Figure("its pace over SciPy's Dijkstra", theirs / ours, "times", least=3),
        ]
    return [*figures, Figure(f"wrong lengths in {checked:,}", wrong, most=0, essential=True)]


def grid_graph(passable: Array) -> csr_matrix:
    """Return the 8-connected graph of the cells, in row order, with no corner cut."""
    padded = np.pad(passable, 1)
    rows, columns = np.nonzero(padded)
    width = passable.shape[1]
    sources, targets, costs = [], [], []
    for down, right in ((a, b) for a in (-1, 0, 1) for b in (-1, 0, 1) if a or b):
        beside = padded[rows + down, columns] & padded[rows, columns + right]
        free = beside & padded[rows + down, columns + right]
        sources.append((rows[free] - 1) * width + columns[free] - 1)
        targets.append(sources[-1] + down * width + right)
        costs.append(np.full(free.sum(), math.hypot(down, right)))
    links = np.concatenate(sources), np.concatenate(targets)
    return csr_matrix((np.concatenate(costs), links), shape=(passable.size, passable.size))


def _seconds(call: Callable[[], object]) -> float:
    began = time.thread_time()
    call()
    return time.thread_time() - began
