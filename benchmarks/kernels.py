"""The models' kernels beside scalar C++, on one core: `python benchmarks/kernels.py`. Needs g++.

Each figure is the C++ time over ours, from alternating timings in this one run, after checking that both sides give the
same numbers. Inputs change from call to call, so that neither side's branches are learnt by heart.
"""

import ctypes
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hfs
from hfs import instances
from hfs.compiled.jit import jit
from hfs.models.decoder import Decoder
from hfs.models.kernel import Costs, Handle, Orders, evaluate
from hfs.models.ticks import ticks_of

BASELINES = Path(__file__).with_name("baselines")
RANDOM = np.random.default_rng(0)
Calls = Sequence[Callable[[], Any]]


def build(folder: str) -> ctypes.CDLL:
    sources, library = [BASELINES / "baseline.cpp", BASELINES / "decoders.cpp"], Path(folder, "baselines.so")
    flags = ["-O3", "-march=native", "-shared", "-fPIC", "-fno-semantic-interposition", "-Wl,-Bsymbolic"]
    subprocess.run(["g++", *flags, *sources, "-o", library], check=True)
    return ctypes.CDLL(str(library))


def c_call(function: Any, out: np.ndarray, *arguments: Any) -> Callable[[], np.ndarray]:
    """A C++ call with its arguments converted beforehand. It returns `out`, which is one of them."""
    arrays = [np.ascontiguousarray(a, np.int32) if isinstance(a, np.ndarray | list) else a for a in arguments]
    raw = [a.ctypes.data_as(ctypes.c_void_p) if isinstance(a, np.ndarray) else a for a in arrays]
    return lambda: (function(*raw), out)[1]


def seconds(*sides: Calls) -> list[float]:
    """The least time a call of each side, over alternating rounds."""
    best, stop = [np.inf] * len(sides), time.thread_time() + 0.5
    while time.thread_time() < stop:
        for index, calls in enumerate(sides):
            began = time.thread_time()
            for call in calls:
                call()
            best[index] = min(best[index], (time.thread_time() - began) / len(calls))
    return best


def compare(label: str, ours: Calls, theirs: Calls, per: int = 1) -> None:
    for mine, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(mine(), other())
    fast, slow = seconds(ours, theirs)
    print(
        f"{label:58} hfs {fast / per * 1e6:9.2f} us   C++ {slow / per * 1e6:9.2f} us   {slow / fast:5.2f}x", flush=True
    )


def random_orders(count: int, n: int) -> np.ndarray:
    return np.array([RANDOM.permutation(n) for _ in range(count)])


@jit
def _one_by_one(model: Handle, rows: Orders, out: Costs) -> None:
    for r in range(len(rows)):
        evaluate(model, rows[r : r + 1], out[r:])


def singly(model: Any, orders: np.ndarray) -> Callable[[], np.ndarray]:
    """One order at a time from compiled code, as a solver's inner loop asks for them."""
    rows, out = orders.astype(np.int32), np.zeros(len(orders), np.int64)
    decoder = Decoder(model.shop, model.rule)
    return lambda: (_one_by_one(decoder.handle, rows, out), out)[1]


def flow_shop(cpp: ctypes.CDLL) -> None:
    for name in ("ta001", "ta041", "ta081", "ta101"):
        shop = instances.taillard(name, buffer=2, objective="flowtime")
        model, n, m = hfs.model(shop), shop.n_jobs, shop.n_stages
        times, out, orders = ticks_of(model.shop).times, np.zeros(n, np.int32), random_orders(8, n)
        ours = [partial(model.insertion_costs, o[1:], int(o[0])) for o in orders]
        theirs = [c_call(cpp.insertion_flowtimes, out, times, o[1:], int(o[0]), 2, out, n, m) for o in orders]
        compare(f"insertion_costs, flow time, buffers of 2, {n}x{m}", ours, theirs)


def hybrid_calls(cpp: ctypes.CDLL, model: Any, batches: Sequence[np.ndarray]) -> Calls:
    first, out, shop = ticks_of(model.shop).tables.first_machine, np.zeros(len(batches[0]), np.int32), model.shop
    sizes = (shop.n_jobs, shop.n_stages, len(out))
    return [c_call(cpp.hybrid_makespans, out, ticks_of(model.shop).times, first, 2, b, out, *sizes) for b in batches]


def hybrid(cpp: ctypes.CDLL) -> None:
    for n, m in [(20, 5), (60, 15), (200, 30), (2000, 30)]:
        model = hfs.model(instances.li_pan_2015(n, m), "first-available")
        batches = [random_orders(64, n) for _ in range(4 if n < 1000 else 1)]
        ours = [partial(model.costs, batch) for batch in batches]
        compare(f"costs of 64 orders, first available, {n}x{m}", ours, hybrid_calls(cpp, model, batches))


def three_ways(label: str, model: Any, baseline: Callable[[np.ndarray, np.ndarray], Callable[[], Any]]) -> None:
    batches = [random_orders(64, model.n_jobs) for _ in range(8)]
    theirs = [baseline(batch, np.zeros(64, np.int32)) for batch in batches]
    compare(f"one order from compiled code, {label}", [singly(model, b) for b in batches], theirs, 64)
    compare(f"costs of 64 orders, {label}", [partial(model.costs, b) for b in batches], theirs)
    orders = np.concatenate(batches)
    theirs = [baseline(order[None], np.zeros(1, np.int32)) for order in orders]
    compare(f"one order from Python, {label}", [partial(model.cost, order) for order in orders], theirs)


def lot_streaming(cpp: ctypes.CDLL, idling: bool) -> None:
    model = hfs.model(instances.pan_2011(40, 15, idling))
    t = ticks_of(model.shop).tables
    data = (ticks_of(model.shop).times, t.sublots, t.due, t.earliness_weight, t.weight, int(idling))
    label = f"lots, {'idling' if idling else 'no idling'}, 40x15"
    three_ways(label, model, lambda orders, out: c_call(cpp.lot_costs, out, *data, orders, out, 40, 15, len(out)))


def setups(cpp: ctypes.CDLL, skip: float) -> None:
    shop = instances.naderi_2010(120, 8, largest_setup=99, skip=skip)
    times = np.column_stack([np.nan_to_num(stage.times[:, 0], nan=-1) for stage in shop.stages])
    counts, matrices = [len(stage.machines) for stage in shop.stages], np.array([s.setup for s in shop.stages])
    c_call(cpp.load_stage_shop, times, 120, 8, counts, times, matrices)()
    label = f"setups, {skip:.0%} skipped, 120x8"
    three_ways(label, hfs.model(shop), lambda orders, out: c_call(cpp.stage_makespans, out, orders, out, len(out)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        library = build(scratch)
        flow_shop(library)
        hybrid(library)
        for case in (True, False):
            lot_streaming(library, case)
        for share in (0.1, 0.4):
            setups(library, share)
