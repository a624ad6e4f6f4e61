"""Jobs that behave, and misbehave, on cue. Workers import them from here."""

import time
from dataclasses import fields

import numpy as np
import psutil

from lotwise.domain import Instance, Plan, Result, Scenarios, Settings, TracePoint
from lotwise.evaluation import evaluate
from lotwise.parallel.process import WorkerProcess, emit
from tests.builders import make_problem

PROBLEM = make_problem([[10, 20, 30]], setup_cost=25)
SETTINGS = Settings(strategy="static", time_limit=5)


def lot_for_lot(problem=PROBLEM, scenarios=1):
    """For PROBLEM: three setups and no stock, which costs 75."""
    sample = Scenarios.equally_likely(np.repeat(problem.mean[None], scenarios, axis=0))
    plan = Plan.static(problem.mean)
    return Result(
        problem=problem, settings=SETTINGS, scenarios=sample, status="feasible", method="hybrid", seconds=1.0,
        plan=plan, evaluation=evaluate(Instance(problem, SETTINGS, sample), plan), lower_bound=60.0,
        trace=(TracePoint("search", 1, 0.5, None, 75.0),),
    )  # fmt: skip


def finish(context, request, scenarios=1):
    result = lot_for_lot(request.problem, scenarios)
    emit(("result", "Searching", {field.name: getattr(result, field.name) for field in fields(result)}))


def wait_for_stop(context, request, scenarios=1):
    finish(context, request, scenarios)
    while not context.stop_requested():
        time.sleep(0.02)


def wait_with_many_scenarios(context, request):
    wait_for_stop(context, request, 150_000)


def hang(context, request):
    """With a process of its own, and deaf to Stop."""
    child = WorkerProcess()
    child.call(time.sleep, 120)
    finish(context, request)
    time.sleep(120)


def hoard(megabytes):
    held = np.ones(megabytes * 2**17)
    time.sleep(120)
    return held.sum()


def hoard_in_child(context, request):
    finish(context, request)
    child = WorkerProcess()
    child.call(hoard, 300)
    time.sleep(120)


def crash(context, request):
    raise KeyError("a secret")


def count_attempts(context):
    context.folder.mkdir(parents=True, exist_ok=True)
    attempt = len(list(context.folder.iterdir())) + 1
    (context.folder / str(attempt)).touch()
    context.report("Counting", attempt=attempt, workers=context.workers, scheduler=context.scheduler)


def report_grant(context, request):
    context.report("", workers=context.workers, scheduler=context.scheduler, asked=request.settings.scheduler)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def ended(workspace, run_id):
    until(lambda: not workspace.run(run_id).is_active)
    return workspace.run(run_id)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
