import logging
import os

import pytest

from lotwise.runs.worker_functions import compile_solver


@pytest.fixture(autouse=True, scope="session")
def own_data_folder(tmp_path_factory):
    """No test may touch the saved runs or the server settings of whoever runs it."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("LOTWISE_") and name != "LOTWISE_CHROMIUM"]:
            patch.delenv(name)
        patch.setenv("LOTWISE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("LOTWISE_TODAY", "2026-12-25")  # or the tests' dates would become past ones
        yield


@pytest.fixture(autouse=True, scope="session")
def compiled_solver():
    """Or the first test to solve would spend its time limit on compiling."""
    compile_solver()


@pytest.fixture(autouse=True)
def no_fault_of_our_own(request):
    """A false bound or a broken plan is logged as an error, and fails any test that does not expect it."""
    faults = []
    handler = logging.Handler(logging.ERROR)
    handler.emit = lambda record: faults.append(record.getMessage())
    loggers = [logging.getLogger(f"lotwise.{name}") for name in ("lp", "solvers", "planning")]
    for logger in loggers:
        logger.addHandler(handler)
    yield
    for logger in loggers:
        logger.removeHandler(handler)
    assert not faults or "caplog" in request.fixturenames, faults
