"""LPs propose lots, the ledger makes them keep the lot rules, and a MIP or the annealing then wastes less."""

import logging
from dataclasses import replace

import numpy as np

from lotwise.domain import Concessions, Floats, Instance, Plan
from lotwise.solvers.clock import Clock
from lotwise.solvers.concessions.booking import booked_lots
from lotwise.solvers.concessions.model import ConcessionModel
from lotwise.solvers.concessions.standing import Standing, standing_of
from lotwise.solvers.hybrid import is_compiled
from lotwise.solvers.hybrid.parameters import SearchParameters
from lotwise.solvers.hybrid.search import search_with
from lotwise.solvers.lots.data import LotData

_log = logging.getLogger(__name__)

_SPREADING_ROUNDS = 4  # of guessing each lot's size, to spread its setup time over
_FIRST_LOT_PERIODS = 3  # the first guess, in periods of demand
_LP_SHARE = 0.6  # of the time, for the first LP; the ledger needs the rest if that fails
_FEW_CELLS = 100  # items × periods up to which a MIP is quick
_FIRST_AIM = 0.3  # the share of the shortfall that the annealing is first asked to remove
_PATIENCE, _MOST_REHEATS = 3, 12
_MOVES_A_CELL, _HEAT = 1000, 0.1


def least_concessions(instance: Instance, clock: Clock, headroom: float = 0.0) -> Standing | None:
    """None if no plan within the physical limits was found. Each item aims `headroom` of its allowance inside it."""
    data = LotData(instance)
    data.allowance = data.allowance * (1 - headroom)
    problem, best = instance.problem, _by_spread_setups(data, clock)
    best = best or _booked(data, None, None, clock)
    if best is not None and not best.concedes:
        return best
    is_lumpy = problem.setup_time.any() or problem.min_lot.any() or data.step.any()
    competes = bool(problem.resources or problem.is_component.any())
    if is_lumpy and competes and problem.mean.size <= _FEW_CELLS:
        whole = ConcessionModel(data, instance.lot_rules.may_set_up, branches=True).solve(clock)
        best = best if whole is None else _better(best, standing_of(instance, whole) or _resized(data, whole, clock))
    elif is_lumpy and competes and best is not None:
        best = _reheated(data, best, clock)
    return best


def plan_without_concessions(instance: Instance, clock: Clock) -> Plan | None:
    """The LPs and the ledger alone, which often fit a plan into a nearly full machine."""
    found = _by_spread_setups(LotData(instance), clock)
    return None if found is None or found.concedes else found.plan


def _by_spread_setups(data: LotData, clock: Clock) -> Standing | None:
    instance, problem, best = data.instance, data.problem, None
    usual_lot = np.zeros(problem.shape) + _FIRST_LOT_PERIODS * data.rate[:, None]
    usual_lot = np.minimum(usual_lot, np.where(instance.lot_rules.must_set_up, instance.lot_rules.largest, np.inf))
    for _ in range(_SPREADING_ROUNDS if problem.setup_time.any() else 1):
        model = ConcessionModel(data, instance.lot_rules.may_set_up, usual_lot=np.maximum(usual_lot, 1e-9))
        if (guess := model.solve(clock.part(_LP_SHARE * clock.left()))) is None:
            break
        best = _better(best, _realised(data, guess, clock))
        if best is not None and not best.concedes:
            break
        usual_lot = np.where(guess.lot > 0, guess.lot, usual_lot)
    return best


def _realised(data: LotData, guess: Plan, clock: Clock) -> Standing | None:
    """A plan close to `guess`, which may break the lot rules or need more time than there is."""
    problem, found = data.problem, None
    if not data.step.any() and not problem.min_lot.any():
        found = None if problem.setup_time.any() else standing_of(data.instance, guess)
        found = found or _resized(data, guess, clock)
    return found or _booked(data, guess.lot, guess.opening_stock, clock)


def _resized(data: LotData, plan: Plan, clock: Clock) -> Standing | None:
    """The best lots for these setups. Lots that come in packs stay as they are."""
    fixed = np.where(data.step[:, None] > 0, plan.lot, np.nan)
    best, setup = None, plan.setup
    while (sized := ConcessionModel(data, setup, fixed=fixed).solve(clock)) is not None:
        best = _better(best, standing_of(data.instance, sized))
        if not data.problem.setup_time[(setup & ~sized.setup).any(1)].any():
            break
        setup = sized.setup  # setups that made nothing give their time back
    return best


def _booked(data: LotData, guide: Floats | None, opening: Floats | None, clock: Clock) -> Standing | None:
    instance, rules, best = data.instance, data.instance.lot_rules, None
    may_overfill = instance.settings.storage is not None and rules.must_set_up[data.problem.is_component].any()
    for trusts_storage in (False, True) if may_overfill else (False,):
        lot = booked_lots(data, guide, trusts_storage=trusts_storage)
        plan = replace(Plan.static(lot, opening), setup=(lot > 0) | (rules.must_set_up & (rules.smallest == 0)))
        found = standing_of(instance, plan)
        best = _better(best, found if found and data.step.all() else _better(found, _resized(data, plan, clock)))
    return best


def _reheated(data: LotData, best: Standing, clock: Clock) -> Standing:
    """Ask the annealing for somewhat less shortfall than the best plan has. Even a failure suggests setups."""
    instance, aim, failures = data.instance, _FIRST_AIM, 0
    for attempt in range(min(_MOST_REHEATS, instance.settings.iterations or _MOST_REHEATS)):
        given = best.concessions
        if failures >= _PATIENCE or not given.shortfall.any() or not clock.left():
            break
        if not instance.settings.iterations and not is_compiled():
            break  # compiling cannot be interrupted
        asked = Concessions(given.lot_cut, given.shortfall * (1 - aim), given.cover_lack)
        effort = SearchParameters(_MOVES_A_CELL * best.plan.lot.size, _HEAT, annealing_seconds=clock.left() / 3)
        sized = search_with(LotData(replace(instance, concessions=asked)), best.plan, effort, attempt, clock).sized
        if sized is None:
            break
        found = _better(standing_of(instance, sized.plan), _realised(data, sized.plan, clock))
        _log.debug("Best effort, asked for %.0f%% less shortfall: %s", 100 * aim, found and found.aims)
        if found is not None and found.beats(best) and found.aims[:2] < best.aims[:2]:
            best, failures = found, 0
        else:
            aim, failures = aim / 2, failures + 1
    return best


def _better(first: Standing | None, second: Standing | None) -> Standing | None:
    return second if second is not None and second.beats(first) else first
