"""An exact model for OR-Tools' CP-SAT. It proves optima of small shops, and needs the extra `cp-sat`."""

from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from hfs.core.features import CLASSIC, unsupported
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.models.schedules import named, schedule_of
from hfs.models.setups import entry
from hfs.models.ticks import MAKESPAN, UNLIMITED, Ticks
from hfs.solvers.auto.auto import auto
from hfs.solvers.auto.strands import side_by_side
from hfs.solvers.catalogue import solver
from hfs.solvers.tick_run import TickRun

_MOST_ARCS = 2_000_000
_EVALUATIONS_A_UNIT = 1e6  # of CP-SAT's deterministic time, which is roughly a second


def _misfit(shop: Shop) -> str:
    if reason := unsupported(shop, CLASSIC):
        return reason
    if shop.n_jobs**2 * sum(len(stage.machines) for stage in shop.stages) > _MOST_ARCS:
        return "the shop is too large for an exact model"
    return "" if find_spec("ortools") else 'it needs OR-Tools, which comes with the extra: pip install ".[cp-sat]"'


@solver("cp-sat", "CP-SAT", "OR-Tools", misfit=_misfit)
def cp_sat(run: TickRun) -> None:
    """Spend a twentieth of the budget on a heuristic schedule, and let CP-SAT improve it and raise the lower bound.

    CP-SAT evaluates no orders. Under a count of evaluations, each million buys one unit of its deterministic time.
    """
    run.cost(range(run.n_jobs))
    side_by_side(run, [auto], 0.05)
    if not run.done:
        improve(run)


def improve(run: TickRun) -> None:
    """Hand the run's best schedule to CP-SAT, for the rest of the budget."""
    from ortools.sat.python import cp_model

    program = _Program(cp_model.CpModel(), run.ticks, run.shop.permutation)
    program.hint(run.shop, schedule_of(run.best_decoder, run.best), run.best_cost, int(run.state["bound"]))
    search = cp_model.CpSolver()
    search.parameters.num_workers, search.parameters.random_seed = run.limits.workers, run.random.integers(2**31)
    search.parameters.catch_sigint_signal = False
    if run.limits.seconds is None:
        search.parameters.max_deterministic_time = (run.limits.evaluations or 0) / _EVALUATIONS_A_UNIT
    else:
        search.parameters.max_time_in_seconds = max(run.limits.seconds - run.seconds, 0.001)
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(search.solve, program.model)
        while wait([solving], timeout=0.05).not_done:
            if run.done:
                search.stop_search()
            elif run.limits.report:
                run.limits.report([run])
    status = solving.result()
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"CP-SAT rejects a shop that has a schedule: {program.model.validate() or status}")
    if status != cp_model.UNKNOWN:
        cost = search.value(program.cost)
        run.keep(named(run.decoder, program.table(search), cost))
        run.prove(cost if status == cp_model.OPTIMAL else min(cost, int(search.best_objective_bound * (1 - 1e-12))))


class _Operation(NamedTuple):
    setup_start: Any
    start: Any
    end: Any
    leave: Any
    held: Any
    rank: Any  # orders operations that tie in every time
    on: dict[int, Any]  # for each eligible machine, whether it is the one


class _Program:
    """The rules of `docs/shops.md`, as constraints."""

    def __init__(self, model: Any, ticks: Ticks, permutation: bool) -> None:
        self.model, self.ticks, tables = model, ticks, ticks.tables
        self.operations = {(j, s): self._operation(j, s) for j, s in np.argwhere(ticks.visits).tolist()}
        ends, waits = {}, {s: [] for s in range(tables.stages)}  # type: ignore[var-annotated]
        for job in range(tables.n):
            route = [(s, self.operations[job, s]) for s in np.flatnonzero(ticks.visits[job]).tolist()]
            if not route:
                continue
            model.add(self._entry(route[0][1]) >= int(ticks.release[job]))
            model.add(route[-1][1].leave == route[-1][1].end)
            ends[job] = route[-1][1].end
            for (_, before), (s, after) in pairwise(route):
                if tables.buffers[s] == UNLIMITED:
                    model.add(before.leave == before.end)
                    model.add(self._entry(after) >= before.end)
                else:
                    waits[s].append(model.new_interval_var(before.leave, self._time(), self._entry(after), ""))
        for s in range(tables.stages):
            if waits[s]:
                model.add_cumulative(waits[s], [1] * len(waits[s]), int(tables.buffers[s]))
            for machine in range(ticks.stage_times[s].shape[1]):
                self._machine(s, machine)
        if permutation:
            self._one_order()
        self.cost = self._objective(ends)
        model.minimize(self.cost)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.ticks.horizon, "")

    def _entry(self, operation: _Operation) -> Any:
        return entry(self.ticks.tables.anticipatory, operation.setup_start, operation.start)

    def _operation(self, job: int, stage: int) -> _Operation:
        model, times = self.model, self.ticks.stage_times[stage][job].tolist()
        on = {machine: model.new_bool_var("") for machine, duration in enumerate(times) if duration >= 0}
        rank = model.new_int_var(0, self.ticks.tables.n, "")
        op = _Operation._make([*(self._time() for _ in range(5)), rank, on])
        model.add_exactly_one(on.values())
        model.add(op.setup_start <= op.start)
        model.add(op.end == op.start + sum(times[machine] * chosen for machine, chosen in on.items()))
        model.add(op.leave >= op.end)
        model.add(op.held == op.leave - op.setup_start)
        model.add(op.held >= op.end - op.start)
        return op

    def _machine(self, stage: int, machine: int) -> None:
        model = self.model
        ops = {job: op for (job, s), op in self.operations.items() if s == stage and machine in op.on}
        model.add_no_overlap(
            [
                model.new_optional_interval_var(op.setup_start, op.held, op.leave, op.on[machine], "")
                for op in ops.values()
            ]
        )
        if stage not in self.ticks.setups or not ops:
            return
        # The machine's sequence is a circuit through its jobs and one node, n, that stands for its start and end.
        setups, n = self.ticks.setups[stage].tolist(), self.ticks.tables.n
        arcs = [(n, n, model.new_bool_var(""))]
        for job, op in ops.items():
            arcs += [(job, job, ~op.on[machine]), (job, n, model.new_bool_var(""))]
            model.add_implication(arcs[0][2], ~op.on[machine])
            for previous in [*ops, n]:
                if previous != job:
                    follows = model.new_bool_var("")
                    arcs.append((previous, job, follows))
                    model.add(op.start >= op.setup_start + setups[job][previous]).only_enforce_if(follows)
                    if previous != n:
                        self._in_order(ops[previous], op, follows)
        model.add_circuit(arcs)

    def _in_order(self, first: _Operation, second: _Operation, condition: Any) -> None:
        self.model.add(second.setup_start >= first.leave).only_enforce_if(condition)
        self.model.add(second.rank > first.rank).only_enforce_if(condition)

    def _one_order(self) -> None:
        visits = self.ticks.visits
        for a, b in combinations(range(len(visits)), 2):
            a_first = self.model.new_bool_var("")
            for s in np.flatnonzero(visits[a] & visits[b]).tolist():
                self._in_order(self.operations[a, s], self.operations[b, s], a_first)
                self._in_order(self.operations[b, s], self.operations[a, s], ~a_first)

    def _objective(self, ends: dict[int, Any]) -> Any:
        model, tables = self.model, self.ticks.tables
        if tables.objective == MAKESPAN:
            makespan = self._time()
            model.add_max_equality(makespan, [0, *ends.values()])
            return makespan
        cost = 0
        for job, end in ends.items():
            late, due = self._time(), int(tables.due[job])
            model.add_max_equality(late, [0, end - due])
            cost += int(tables.weight[job]) * late + int(tables.earliness_weight[job]) * (late - end + due)
        return cost

    def hint(self, shop: Shop, schedule: Schedule, cost: int, bound: int) -> None:
        """Start from this schedule, and look at none that is worse."""
        jobs = {job.name: index for index, job in enumerate(shop.jobs)}
        stages = {stage.name: index for index, stage in enumerate(shop.stages)}
        for listed in schedule:
            stage = stages[listed.stage]
            op = self.operations[jobs[listed.job], stage]
            for variable, value in zip(op[:4], listed[3:7]):
                self.model.add_hint(variable, round(value * self.ticks.time_scale))
            for machine, chosen in op.on.items():
                self.model.add_hint(chosen, shop.stages[stage].machines[machine] == listed.machine)
        self.model.add_linear_constraint(self.cost, bound, cost)

    def table(self, search: Any) -> np.ndarray:
        """The solution: job, stage, machine and the four times, with ties in the order in which they run."""
        first = self.ticks.tables.first_machine
        rows = []
        for (job, stage), op in sorted(self.operations.items(), key=lambda item: search.value(item[1].rank)):
            machine = next(machine for machine, chosen in op.on.items() if search.value(chosen))
            rows.append([job, stage, first[stage] + machine, *map(search.value, op[:4])])
        return np.array(rows, np.int64)
