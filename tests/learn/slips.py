"""One likely slip for each exercise, as (text of the solution, what to put in its place)."""

SLIPS = {
    "01-flow-shops": [
        ("15", "14"),
        ("sum(end", "sum(end - start"),
        ("min(orders", "max(orders"),
    ],
    "02-buffers-and-blocking": [
        ("leave - end", "leave - start"),
        ("range(len(order))", "range(1, len(order))"),
        ("-makespan", "makespan"),
    ],
    "03-constructive-rules": [
        ("-times[job][1]", "times[job][1]"),
        ("n + 1", "n - 1"),
        ("machine + 1 :", "machine:"),
    ],
    "04-local-search": [
        ("(n - 1) ** 2", "n * (n - 1)"),
        ("[swap(order", "[insert(order"),
        ("math.log(4)", "4"),
    ],
    "05-populations-and-tabu": [
        ("missing[:start] + kept + missing[start:]", "father[:start] + kept + father[stop:]"),
        ("/ len(distances)", "/ len(population)"),
        ("cost < best_value", "cost <= best_value"),
    ],
    "06-hybrid-shops": [
        ("int(keys", "round(keys"),
        ("(n + 1)", "2**n"),
        ("min(range(3)", "max(range(3)"),
    ],
    "07-lot-streaming": [
        ("(sublots - 1)", "sublots"),
        ("max(0, end - jobs[job].due)", "(end - jobs[job].due)"),
        (".weight", ".earliness_weight"),
    ],
    "08-experiments": [
        ("0.975", "0.95"),
        ("1 - 0.95**20", "20 * 0.05"),
        ("(1 / 0.25) ** 2", "(1 / 0.25)"),
    ],
    "09-calibration": [
        ("8 * 8", "(8 + 8)"),
        ("np.mean(np.square(rpds))", "np.square(np.mean(rpds))"),
        ("2 * b", "b + 1"),
    ],
    "10-waits-and-calendars": [
        ("mix[b]", "mix[a]"),
        ("work > CLOSES", "work >= CLOSES"),
        ("op.setup_start < now", "op.end <= now"),
    ],
}
