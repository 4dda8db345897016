"""A user's iterated greedy, compiled on `run.compiled`, against the built-in one: `python benchmarks/own_solver.py`."""

from statistics import median

import numpy as np
from numba import njit

import hfs


@njit
def put_back(run, order, last):
    """Move `order[last]` to its best position among the jobs before it."""
    job = order[last]
    costs = run.insertion_costs(order[:last], job)
    best = costs.argmin()
    for k in range(last, best, -1):
        order[k] = order[k - 1]
    order[best] = job
    return costs[best]


@njit
def to_the_end(order, position):
    job = order[position]
    for k in range(position, len(order) - 1):
        order[k] = order[k + 1]
    order[-1] = job


@njit
def search(run, removed, temperature):
    n = run.n_jobs
    order = run.random.permutation(n)
    value = run.cost(order)
    while not run.done:
        trial, cost = order.copy(), 0.0
        for k in range(removed):
            to_the_end(trial, run.random.integers(n - k))
        for k in range(n - removed, n):
            cost = put_back(run, trial, k)
        before = np.inf
        while cost < before and not run.done:
            before = cost
            for job in run.random.permutation(n):
                position = 0
                while trial[position] != job:
                    position += 1
                to_the_end(trial, position)
                cost = put_back(run, trial, n - 1)
        if cost - value <= run.random.exponential(temperature):
            order, value = trial, cost


def own_greedy(run):
    search(run.compiled, 4, 2.0)


def rate(shop, solver):
    result = hfs.solve(shop, solver, seconds=0.3, clock="cpu")
    return result.evaluations / result.seconds


if __name__ == "__main__":
    for options in ({}, {"objective": "flowtime", "buffers": 2}):
        shop = hfs.read("ta041", **options)
        ratios = sorted(rate(shop, own_greedy) / rate(shop, "iterated-greedy") for _ in range(9))
        print(
            f"50x10, {shop.objective}: {median(ratios):.0%} of the built-in rate ({ratios[0]:.0%} to {ratios[-1]:.0%})"
        )
