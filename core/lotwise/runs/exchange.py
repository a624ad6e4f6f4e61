"""Export and import: a run as one file, to keep or to take to another server."""

from dataclasses import dataclass, replace

from lotwise.domain import Result
from lotwise.inputs import limits
from lotwise.runs.codec import decode, encode
from lotwise.runs.job import Job
from lotwise.runs.records import Request, RunsError
from lotwise.runs.store import NewRun
from lotwise.runs.verify import check_request, checked_result
from lotwise.runs.worker_functions import measure_imported
from lotwise.runs.workspace import Workspace, new_run

SUFFIX = "lotwise"
_MEASURE_SECONDS = 600


@dataclass(frozen=True)
class ExportedRun:
    name: str
    product_version: str
    request: Request
    result: Result | None


def export_run(workspace: Workspace, run_id: str) -> bytes:
    """The run's name, request and result as a file. It holds no owner, link or server setting."""
    run = workspace.run(run_id)
    record = ExportedRun(run.name, run.product_version, workspace.request(run_id), workspace.result(run_id))
    return encode(record, compress=True)


def import_run(workspace: Workspace, data: bytes) -> str:
    """Returns the id of a new run, which has a result once its plan has been measured on unseen demand again."""
    record = decode(ExportedRun, data, max_bytes=min(limits.UNPACKED_BYTES, workspace.quota.megabytes * 1e6))
    check_request(record.request)
    if record.result is None:
        raise RunsError("This file holds a run that never got a result, so there is nothing to open.")
    result = checked_result(record.request, record.result)
    request = replace(record.request, settings=replace(record.request.settings, workers=None, scheduler=None))
    run = replace(new_run(record.name, "plan"), product_version=record.product_version[:20])
    job = Job(run, workspace.owner, measure_imported, (result,), _MEASURE_SECONDS)
    workspace.add([NewRun(run, {"request": encode(request)})], [job])
    return run.id
