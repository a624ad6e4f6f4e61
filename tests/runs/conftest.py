import pytest

from lotwise.runs import ServerConfig, Workspace
from lotwise.runs.job_queue import JobQueue


@pytest.fixture
def start_queue(tmp_path):
    queues = []

    def start(**config):
        queues.append(JobQueue(ServerConfig(**{"data_dir": tmp_path / "data", "cores": 1} | config)))
        return queues[-1]

    yield start
    for queue in queues:
        queue.close()


@pytest.fixture
def workspace(start_queue):
    return Workspace(start_queue(), "ann")


@pytest.fixture
def stand_in(monkeypatch):
    """`stand_in(function)` makes the next solves run one of `helpers`' jobs, so that a test decides how they end."""
    return lambda function: monkeypatch.setattr("lotwise.runs.workspace.solve_request", function)
