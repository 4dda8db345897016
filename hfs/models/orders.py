"""The gate between a user's orders and the kernels, which check nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, jit
from hfs.core.errors import InputError, shown, whole_number
from hfs.models.kernel import Costs, Handle, Order, Orders, evaluate, scan

_INT64 = np.dtype(np.int64)


def as_integers(orders: Any, dimensions: int) -> NDArray[np.int64]:
    """A contiguous array of 64-bit integers, of the given number of dimensions."""
    try:
        array = np.asarray(orders)
    except ValueError:
        raise InputError("The orders differ in length. Give a 2-D array with one order a row.") from None
    if array.ndim != dimensions or (array.dtype.kind not in "iu" and array.size):
        wanted = "a list of job numbers" if dimensions == 1 else "a 2-D array of job numbers, one order a row"
        raise InputError(f"Expected {wanted} (whole numbers from 0), but got {shown(orders)}.")
    return array if array.dtype is _INT64 and array.flags.carray else np.array(array, np.int64, order="C")


def explain(orders: NDArray[np.int64], n: int) -> InputError:
    """What is wrong with the first faulty row."""
    for index, order in enumerate(orders.tolist()):
        which, seen = f"Order {index}" if len(orders) > 1 else "The order", set()
        for job in order:
            if not 0 <= job < n:
                return InputError(f"{which} names job {job}, but the jobs are 0 to {n - 1}.")
            if job in seen:
                return InputError(f"{which} has job {job} twice. An order is a permutation: each job comes once.")
            seen.add(job)
    return InputError(f"The order has {orders.shape[1]} of the {n} jobs. It must be a permutation of 0 to {n - 1}.")


@helper
def narrow(orders: NDArray[np.int64], n: int, rows: Orders) -> bool:
    """Copy `orders` to `rows`, and say whether each holds distinct jobs below n."""
    seen_in = np.empty(n, np.int64)
    for k in range(np.uint64(n)):
        seen_in[k] = -1
    for r in range(len(orders)):
        order, row = orders[r], rows[r]
        for k in range(np.uint64(len(order))):
            job = np.uint64(order[k])
            if job >= np.uint64(n) or seen_in[job] == r:
                return False
            seen_in[job], row[k] = r, job
    return True


# A model's handle comes in an array of one, which numba takes from Python five times faster than a bare record.


@jit
def _copy_if_valid(order: NDArray[np.int64], n: int, row: Order) -> bool:
    return narrow(order.reshape(1, len(order)), n, row.reshape(1, len(order)))


@jit
def evaluate_rows(handles: Handle, rows: Orders, out: Costs) -> None:
    evaluate(handles[0], rows, out)


@jit
def _costs_if_valid(handles: Handle, orders: NDArray[np.int64], out: Costs) -> bool:
    rows = np.empty(orders.shape, np.int32)
    if not narrow(orders, handles[0].size, rows):
        return False
    evaluate(handles[0], rows, out)
    return True


@jit
def _scan_if_valid(handles: Handle, order: NDArray[np.int64], swap: bool, subject: int, out: Costs) -> bool:
    rows = np.empty((1, len(order)), np.int32)
    if not narrow(order.reshape(1, len(order)), handles[0].size, rows):
        return False
    for job in order:
        if job == subject and not swap:
            return False
    position = 0
    while position < len(out):
        position = scan(handles[0], rows[0], swap, subject, position, out)
    return True


def checked_order(order: Any, n: int) -> Order:
    """A whole order, as the kernels take it."""
    array = as_integers(order, 1)
    row = np.empty(len(array), np.int32)
    if len(array) != n or not _copy_if_valid(array, n, row):
        raise explain(array[None], n)
    return row


def checked_costs(handles: Handle, n: int, orders: NDArray[np.int64], partial: bool) -> Costs:
    count, length = orders.shape
    out = np.empty(count, np.int64)
    if (length < n and count and not partial) or not _costs_if_valid(handles, orders, out):
        raise explain(orders, n)
    return out


def checked_scan(handles: Handle, n: int, order: Any, swap: bool, subject: Any) -> Costs:
    """The costs of inserting the job `subject` everywhere, or of swapping the job at that position with every other."""
    array = as_integers(order, 1)
    stop = len(array) if swap else n
    if type(subject) is not int or not 0 <= subject < stop:
        subject = whole_number("The position" if swap else "The job", subject, 0, stop - 1)
    out = np.empty(len(array) + (not swap), np.int64)
    if not _scan_if_valid(handles, array, swap, subject, out):
        raise explain((array if swap else np.append(array, subject))[None], n)
    return out
