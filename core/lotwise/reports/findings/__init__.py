"""The exceptions of a plan: what happens, when, and what to do about it."""

from lotwise.domain import Result
from lotwise.reports.findings import commitments, resources, service
from lotwise.reports.findings.finding import Finding

_SEARCHES = (
    commitments.cut_lots,
    service.shortfalls,
    service.broken_promises,
    commitments.slipped_orders,
    service.late_customer_orders,
    service.short_components,
    resources.overtime,
    service.unsure_promises,
    service.likely_backlog,
    resources.full_resources,
    resources.full_storage,
)


def findings_of(result: Result) -> list[Finding]:
    """By priority, then by kind in the order above, then the weightiest first."""
    found = [finding for search in _SEARCHES for finding in sorted(search(result), key=lambda one: -one.weight)]
    return sorted(found, key=lambda finding: finding.priority)
