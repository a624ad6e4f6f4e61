"""The search for a best-effort plan.

LPs propose lots and finite loading makes them feasible. With setup times or lot rules, a MIP improves the plan if the
problem is small, and simulated annealing if it is not. For a whole factory, the annealing proposes the lots instead.
"""

import logging
from dataclasses import replace

import numpy as np

from lotwise.domain import Instance, Plan
from lotwise.solvers.best_effort.construction import loaded_plan
from lotwise.solvers.best_effort.model import BestEffortModel
from lotwise.solvers.best_effort.score import LexicographicScore, score_of
from lotwise.solvers.clock import Clock
from lotwise.solvers.hybrid import is_compiled
from lotwise.solvers.hybrid.parameters import SearchParameters
from lotwise.solvers.hybrid.search import search_with
from lotwise.solvers.lots.construction import level_by_level
from lotwise.solvers.lots.data import LotData

_log = logging.getLogger(__name__)

_SPREADING_ROUNDS = 4  # of guessing each lot's size, to spread its setup time over
_FIRST_LOT_PERIODS = 3  # the first guess, in periods of demand
_LP_SHARE = 0.6  # of the time, for the first LP; finite loading needs the rest if that fails
_FEW_CELLS = 100  # items × periods up to which a MIP is quick
_MANY_CELLS, _GUIDE_MOVES = 10_000, 100  # above, an LP of the whole plant takes many seconds; and moves a cell
_GUIDE_SHARE = 0.7  # of the time; finite loading needs the rest
_FIRST_REDUCTION = 0.3  # the share of the shortfall that the annealing is first asked to remove
_PATIENCE, _MOST_RUNS = 3, 12  # runs of the annealing: in a row without gain, and in all
_MOVES_A_CELL, _TEMPERATURE = 1000, 0.1  # a short, cool run, since it starts from a good plan


def least_concessions(instance: Instance, clock: Clock, headroom: float = 0.0) -> LexicographicScore | None:
    """The plan found that gives up least; None if none keeps the physical limits.

    The share `headroom` of each item's backlog allowance is left unused.
    """
    data = LotData(instance)
    data.allowance = data.allowance * (1 - headroom)
    if _is_beyond_the_lps(data) and (best := _loaded_with_economic_lots(data, clock)) is not None:
        return best
    problem, best = instance.problem, _by_linear_programs(data, clock)
    best = best or _finitely_loaded(data, None, clock)
    if best is not None and not best.concedes:
        return best
    is_discrete = problem.routes.has_setup_times or problem.min_lot.any() or data.step.any()
    is_coupled = bool(problem.resources or problem.is_component.any())
    if is_discrete and is_coupled and problem.mean.size <= _FEW_CELLS:
        whole = BestEffortModel(data, instance.route_rules.may_set_up, is_mip=True).solve(clock)
        best = best if whole is None else _better(best, score_of(instance, whole) or _resized(data, whole, clock))
    elif is_discrete and is_coupled and best is not None:
        best = _annealed(data, best, clock)
    return best


def plan_without_concessions(instance: Instance, clock: Clock) -> Plan | None:
    """A feasible plan from the LPs and finite loading alone, which often succeed on a nearly full machine."""
    data = LotData(instance)
    found = None if _is_beyond_the_lps(data) else _by_linear_programs(data, clock)
    return None if found is None or found.concedes else found.plan


def _is_beyond_the_lps(data: LotData) -> bool:
    return data.problem.mean.size > _MANY_CELLS and data.problem.routes.has_setup_times


def _loaded_with_economic_lots(data: LotData, clock: Clock) -> LexicographicScore | None:
    """Loading demand as it comes would spend a full machine's time on setups."""
    guide = level_by_level(data)
    if clock.left() and (data.instance.settings.iterations or is_compiled()):
        share = clock.part(_GUIDE_SHARE * clock.left())
        effort = SearchParameters(_GUIDE_MOVES * guide.lot.size, _TEMPERATURE, annealing_seconds=share.left() / 2)
        if (sized := search_with(data, guide, effort, data.instance.settings.seed, share).sized) is not None:
            guide = sized.plan
    return score_of(data.instance, loaded_plan(data, guide))


def _by_linear_programs(data: LotData, clock: Clock) -> LexicographicScore | None:
    """Solves LPs that spread each setup's time over a guessed lot size, taking the next guess from each solution."""
    instance, problem, best = data.instance, data.problem, None
    usual_lot = np.zeros(problem.shape) + _FIRST_LOT_PERIODS * data.rate[:, None]
    usual_lot = np.minimum(usual_lot, np.where(instance.lot_rules.must_set_up, instance.lot_rules.largest, np.inf))
    for _ in range(_SPREADING_ROUNDS if problem.routes.has_setup_times else 1):
        model = BestEffortModel(data, instance.route_rules.may_set_up, usual_lot=np.maximum(usual_lot, 1e-9))
        if (guess := model.solve(clock.part(_LP_SHARE * clock.left()))) is None:
            break
        best = _better(best, _made_feasible(data, guess, clock))
        if best is not None and not best.concedes:
            break
        usual_lot = np.where(guess.lot > 0, guess.lot, usual_lot)
    return best


def _made_feasible(data: LotData, guess: Plan, clock: Clock) -> LexicographicScore | None:
    """A plan close to `guess`, which may break the lot rules or need more time than there is."""
    problem, found = data.problem, None
    if not data.step.any() and not problem.min_lot.any():
        found = None if problem.routes.has_setup_times else score_of(data.instance, guess)
        found = found or _resized(data, guess, clock)
    return found or _finitely_loaded(data, guess, clock)


def _resized(data: LotData, plan: Plan, clock: Clock) -> LexicographicScore | None:
    """The best lots for these setups. Lots that come in packs stay as they are."""
    routes = data.problem.routes
    best, (setup, lot, _) = None, routes.runs(plan)
    fixed = np.where(data.step[routes.item, None] > 0, lot, np.nan)
    while (sized := BestEffortModel(data, setup, fixed=fixed).solve(clock)) is not None:
        best = _better(best, score_of(data.instance, sized))
        used = setup & routes.runs(sized).setup
        if np.array_equal(data.problem.setup_load(used), data.problem.setup_load(setup)):
            break
        setup = used  # setups that made nothing give their time back
    return best


def _finitely_loaded(data: LotData, guide: Plan | None, clock: Clock) -> LexicographicScore | None:
    """The plan that finite loading makes of `guide`, or of demand alone, with its lots then sized by an LP."""
    instance, rules, best = data.instance, data.instance.lot_rules, None
    may_overfill = instance.settings.storage is not None and rules.must_set_up[data.problem.is_component].any()
    for trusts_storage in (False, True) if may_overfill else (False,):
        plan = loaded_plan(data, guide, trusts_storage=trusts_storage)
        found = score_of(instance, plan)
        best = _better(best, found if found and data.step.all() else _better(found, _resized(data, plan, clock)))
    return best


def _annealed(data: LotData, best: LexicographicScore, clock: Clock) -> LexicographicScore:
    """Ask the annealing for somewhat less shortfall than the best plan has. Even a failure suggests setups."""
    instance, reduction, failures = data.instance, _FIRST_REDUCTION, 0
    for attempt in range(min(_MOST_RUNS, instance.settings.iterations or _MOST_RUNS)):
        given = best.concessions
        if failures >= _PATIENCE or not given.shortfall.any() or not clock.left():
            break
        if not instance.settings.iterations and not is_compiled():
            break  # compiling cannot be interrupted
        asked = replace(given, shortfall=given.shortfall * (1 - reduction))
        effort = SearchParameters(_MOVES_A_CELL * best.plan.lot.size, _TEMPERATURE, annealing_seconds=clock.left() / 3)
        sized = search_with(LotData(replace(instance, concessions=asked)), best.plan, effort, attempt, clock).sized
        if sized is None:
            break
        found = _better(score_of(instance, sized.plan), _made_feasible(data, sized.plan, clock))
        _log.debug("Best effort, asked for %.0f%% less shortfall: %s", 100 * reduction, found and found.objectives)
        if found is not None and found.beats(best) and found.objectives[:2] < best.objectives[:2]:
            best, failures = found, 0
        else:
            reduction, failures = reduction / 2, failures + 1
    return best


def _better(first: LexicographicScore | None, second: LexicographicScore | None) -> LexicographicScore | None:
    return second if second is not None and second.beats(first) else first
