"""Slow, plain versions of the decoders, written from the papers' words and sharing nothing with hfs.models."""

import math

import numpy as np
from scipy.optimize import linprog


def time_on(stage, job, machine):
    time = stage.times[job, machine]
    return None if math.isnan(time) else time


def setup_on(stage, machine, previous, job):
    """Before its first job, a machine's `previous` is None."""
    if stage.setup is None or isinstance(stage.setup, np.ndarray):
        return 0 if stage.setup is None else stage.setup[job if previous is None else previous, job]
    given = stage.setup.to_dict()
    times, initial = given["times"], given["initial"]
    if isinstance(initial[0], list):
        times, initial = times[machine], initial[machine]
    families = [given["families"].index(name) for name in given["jobs"]]
    return initial[families[job]] if previous is None else times[families[previous]][families[job]]


def value(shop, ends):
    """A regular objective, from each job's end."""
    if shop.objective == "makespan":
        return max(ends.values(), default=0)
    jobs = [(shop.jobs[j], end) for j, end in ends.items()]
    if shop.objective == "flowtime":
        return sum(job.weight * (end - job.release) for job, end in jobs)
    return sum(job.weight * max(0, end - job.due) for job, end in jobs if job.due is not None)


def simulate_line(shop, order):
    """One machine a stage and whole times above 0, a tick at a time: each job moves on as soon as there is room."""
    m, waiting, now, ends = shop.n_stages, list(order), 0, {}
    on, finish, queues = [None] * m, [0] * m, [[] for _ in range(m)]
    while len(ends) < len(order):
        moved = True
        while moved:
            moved = False
            if waiting and not queues[0] and shop.jobs[waiting[0]].release <= now:
                queues[0].append(waiting.pop(0))
            for i in range(m):
                if on[i] is not None and finish[i] <= now:
                    room = math.inf if i == m - 1 or shop.stages[i + 1].buffer is None else shop.stages[i + 1].buffer
                    if i == m - 1:
                        ends[on[i]], on[i], moved = finish[i], None, True
                    elif len(queues[i + 1]) < room + (on[i + 1] is None):
                        queues[i + 1].append(on[i])
                        on[i], moved = None, True
                if on[i] is None and queues[i]:
                    on[i], moved = queues[i].pop(0), True
                    finish[i] = now + shop.stages[i].times[on[i], 0]
        now += 1
    return value(shop, ends)


def _offers(shop, stage, job, ready, free, last):
    """For each eligible machine: its number, when the job would enter it, and when the job would end."""
    for machine in range(len(stage.machines)):
        time = time_on(stage, job, machine)
        if time is not None:
            setup = setup_on(stage, machine, last[machine], job)
            if shop.setups == "anticipatory":
                enter = start = max(free[machine] + setup, ready)
            else:
                enter = max(free[machine], ready)
                start = enter + setup
            yield machine, enter, round(start + time, 3)


def job_by_job(shop, order, rule):
    """Li and Pan's §5.2, case by case."""
    free = [[0] * len(stage.machines) for stage in shop.stages]
    last = [[None] * len(stage.machines) for stage in shop.stages]
    places = [None if stage.buffer is None else [0] * stage.buffer for stage in shop.stages]
    ends = {}
    for job in order:
        ready, held = shop.jobs[job].release, None
        for s, stage in enumerate(shop.stages):
            offers = list(_offers(shop, stage, job, ready, free[s], last[s]))
            if not offers:
                continue
            ranks = [free[s][machine] if rule == "first-available" else end for machine, _, end in offers]
            machine, enter, end = offers[ranks.index(min(ranks))]
            if held is not None and places[s] is not None and round(enter, 3) > ready:
                opens = min(places[s], default=math.inf)
                if opens >= round(enter, 3):  # case 3: no place in time, so it blocks until the machine is free
                    free[held[0]][held[1]] = round(enter, 3)
                else:  # cases 1 and 2: it blocks, if at all, until the place is free
                    free[held[0]][held[1]] = max(ready, opens)
                    places[s][places[s].index(opens)] = round(enter, 3)
            ready = ends[job] = free[s][machine] = end
            last[s][machine], held = job, (s, machine)
    return value(shop, ends)


def stage_by_stage(shop, order, fect):
    """Naderi et al.'s §3."""
    ready, queue, ends = [job.release for job in shop.jobs], list(order), {}
    for s, stage in enumerate(shop.stages):
        if s > 0:
            queue.sort(key=lambda job: ready[job] if fect else (ready[job], job))
        free, last = [0] * len(stage.machines), [None] * len(stage.machines)
        for job in queue:
            offers = list(_offers(shop, stage, job, ready[job], free, last))
            if offers:
                machine, _, end = min(offers, key=lambda offer: offer[2])
                ready[job] = ends[job] = free[machine] = end
                last[machine] = job
    return value(shop, ends)


def optimal_timing(shop, order):
    """The LP over the end of every sublot, for a permutation shop with unlimited buffers."""
    index, rows, limits, equal, sums = {}, [], [], [], []

    def variable(*key):
        return index.setdefault(key, len(index))

    def after(later, earlier, lag):
        rows.append({later: -1} if earlier is None else {later: -1, earlier: 1})
        limits.append(-lag)

    last, costs, constant = [None] * shop.n_stages, {}, 0
    for j in order:
        job, before = shop.jobs[j], None
        for s, stage in enumerate(shop.stages):
            time = time_on(stage, j, 0)
            if time is None:
                continue
            setup = setup_on(stage, 0, last[s] and last[s][0], j)
            lead = 0 if shop.setups == "anticipatory" else setup
            for k in range(job.sublots):
                end = variable(j, s, k)
                after(
                    end,
                    None if before is None else variable(j, before, k),
                    (before is None) * job.release + lead + time,
                )
                after(end, None if last[s] is None else last[s][1], setup + time)
                if k and not shop.idling:
                    equal.append({end: 1, last[s][1]: -1})
                    sums.append(time)
                last[s] = j, end
            before = s
        if before is None:
            continue
        if shop.objective == "makespan":
            after(variable("makespan"), end, 0)
            costs[variable("makespan")] = 1
        elif shop.objective == "flowtime":
            costs[end], constant = job.weight, constant - job.weight * job.release
        elif job.due is not None:
            equal.append({end: 1, variable("early", j): 1, variable("late", j): -1})
            sums.append(job.due)
            costs[variable("late", j)] = job.weight
            costs[variable("early", j)] = job.earliness_weight * (shop.objective != "tardiness")
    if not index:
        return 0

    def dense(sparse):
        return np.array([[row.get(column, 0) for column in range(len(index))] for row in sparse]).reshape(
            -1, len(index)
        )

    solution = linprog(dense([costs])[0], dense(rows), limits, dense(equal), sums)
    assert solution.success
    return solution.fun + constant
