"""Two steady-state GAs, reconstructed: Ruiz and Maroto (2006), and its descendant by Yaurima et al. (2009)."""

from hfs.solvers.catalogue import Count, Probability, Size, solver
from hfs.solvers.classic.neh import neh
from hfs.solvers.parts.crossover import SIMILAR_BLOCK, TWO_POINT_ORDER
from hfs.solvers.parts.genetic import Restart, steady_state_generation
from hfs.solvers.parts.keys import NO_KEYS
from hfs.solvers.parts.moves import INSERT, SWAP
from hfs.solvers.parts.population import new_population
from hfs.solvers.tick_run import TickRun


@solver("ruiz-ga", "GA_R", "Ruiz and Maroto (2006)", reconstructed=True)
def ruiz_ga(
    run: TickRun,
    population: Size = 50,
    crossover_rate: Probability = 0.1,
    mutation_rate: Probability = 0.01,
    patience: Count = 50,
    seeded: bool = True,
    charges_copies: bool = False,
) -> None:
    """A crossover that keeps the blocks on which the parents agree (SB2OX), shift mutation, and restarts.

    Naderi et al. call it GA_R, and Li and Pan call it GAH.

    Parameters
    ----------
    mutation_rate
        For each position of a child.
    patience
        Generations without a gain before a restart (G_r).
    seeded
        Whether NEH gives one member. Li and Pan start all their rivals at random.
    charges_copies
        Whether a child that no operator changed is evaluated all the same. The search is the same, and dearer.

    Notes
    -----
    The parameters are recalled from the literature, not confirmed. Binary tournaments are our choice.
    """
    members, costs = new_population(run, population, [neh(run)[0]] if seeded else [])
    restart = Restart(run, patience, INSERT, NO_KEYS)
    while not run.done:
        steady_state_generation(
            run.state, members, costs, SIMILAR_BLOCK, crossover_rate, INSERT, mutation_rate, run.n_jobs, charges_copies
        )
        members, costs = restart(members, costs)
        run.iterations += 1


@solver("yaurima-ga", "GAS", "Yaurima, Burtseva and Tchernykh (2009)", reconstructed=True)
def yaurima_ga(
    run: TickRun,
    population: Size = 200,
    crossover_rate: Probability = 0.8,
    mutation_rate: Probability = 0.1,
    patience: Count = 50,
) -> None:
    """The same scheme with a larger population, a two-point order crossover, and one chance of a swap a child.

    Notes
    -----
    The parameters are recalled from the literature, not confirmed. The original steers its crossover by setup times;
    Li and Pan's shops have none, so ours is the plain one.
    """
    members, costs = new_population(run, population)
    restart = Restart(run, patience, SWAP, NO_KEYS)
    while not run.done:
        steady_state_generation(
            run.state, members, costs, TWO_POINT_ORDER, crossover_rate, SWAP, mutation_rate, 1, False
        )
        members, costs = restart(members, costs)
        run.iterations += 1
