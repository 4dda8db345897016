"""The rules of docs/shops.md, one operation and one pair at a time: what `hfs.check` is tested against."""

from itertools import combinations, pairwise


def thousandths(time):
    return round(1000 * time)


def broken_rules(shop, operations):
    """Each broken rule, with the stage where it is broken. Only a permutation is broken at no one stage."""
    jobs = {job.name: j for j, job in enumerate(shop.jobs)}
    stages = {stage.name: s for s, stage in enumerate(shop.stages)}
    broken, visits = set(), {}
    for op in operations:
        op = op._replace(sublot=op.sublot or 1, **{key: thousandths(getattr(op, key)) for key in op._fields[3:7]})
        j, s = jobs.get(op.job), stages.get(op.stage)
        if j is None or s is None or op.machine not in shop.stages[s].machines or op.sublot > shop.jobs[j].sublots:
            broken.add(("unknown", op.stage))
        elif not shop.visits[j, s]:
            broken.add(("skipped", op.stage))
        elif (j, op.sublot, s) in visits:
            broken.add(("duplicate", op.stage))
        else:
            visits[j, op.sublot, s] = op
            time = shop.stages[s].times[j, shop.stages[s].machines.index(op.machine)]
            if not 0 <= op.setup_start <= op.start <= op.end <= op.leave:
                broken.add(("times", op.stage))
            if time != time or op.end - op.start != thousandths(time):
                broken.add(("eligibility" if time != time else "duration", op.stage))
    return broken | set(along_routes(shop, visits)) | set(on_machines(shop, visits, jobs))


def along_routes(shop, visits):
    waits = []
    for j, job in enumerate(shop.jobs):
        route, whole = [s for s in range(shop.n_stages) if shop.visits[j, s]], True
        for sublot in range(1, job.sublots + 1):
            made = [visits.get((j, sublot, s)) for s in route]
            yield from (("missing", shop.stages[s].name) for s, op in zip(route, made) if whole and op is None)
            whole = whole and None not in made
            for s, before, op in zip(route, [None, *made], made):
                if op is None:
                    continue
                enter = op.start if shop.setups == "anticipatory" else op.setup_start
                if enter < (before.leave if before else thousandths(job.release)):
                    yield "precedence" if before else "release", op.stage
                if before:
                    waits.append((s, before.leave, enter))
                if s == route[-1] and op.leave > op.end:
                    yield "leave", op.stage
    for s, moment, _ in waits:
        places = shop.stages[s].buffer
        if places is not None and sum(at == s and come <= moment < go for at, come, go in waits) > places:
            yield "buffer", shop.stages[s].name


def on_machines(shop, visits, jobs):
    precedes = set()
    for stage in shop.stages:
        for machine in stage.machines:
            work = sorted((op for op in visits.values() if op[1:3] == (stage.name, machine)), key=lambda op: op[3:7])
            if any(second.setup_start < first.leave for first, second in combinations(work, 2)):
                yield "overlap", stage.name
            for before, op in zip(work[:1] + work, work) if stage.setup is not None else ():
                if op.start - op.setup_start < thousandths(stage.setup[jobs[before.job], jobs[op.job]]):
                    yield "setup", stage.name
            if shop.lot_streaming:
                if any(a.job == c.job != b.job for a, b, c in combinations(work, 3)):
                    yield "interleaving", stage.name
                for first, second in pairwise(work):
                    if first.job == second.job and second.sublot < first.sublot:
                        yield "sublots", stage.name
                    elif first.job == second.job and second.start > first.end and not shop.idling:
                        yield "idling", stage.name
            precedes |= set(combinations([op.job for op in work if op.sublot == 1], 2))
    if shop.permutation and any((b, a) in precedes for a, b in precedes):
        yield "permutation", None
