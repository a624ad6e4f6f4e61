"""A study: its size, its progress, and what it has found so far."""

import hashlib
from dataclasses import replace

import streamlit as st

from lotwise.analysis.study import FACTORS, Findings, Study, read_study
from lotwise.analysis.study.design import combinations
from lotwise.domain import Problem
from lotwise.inputs.spreadsheet import csv_bytes
from lotwise.reports import figures, tables
from lotwise.reports.analysis_verdicts import study_answer
from lotwise.runs import Run
from lotwise.runs.analyses import study_seconds
from lotwise.runs.records import file_stem
from lotwise.ui.access import Visitor
from lotwise.ui.jobs import activity, poll_while, stop_button
from lotwise.ui.state import cached
from lotwise.ui.text import duration, escape
from lotwise.ui.widgets.display import chart, heading, show_verdict, table
from lotwise.ui.widgets.downloads import download, download_table
from lotwise.ui.widgets.editors import tables_of
from lotwise.ui.widgets.saved import delete_button
from lotwise.ui.widgets.selection import pick
from lotwise.wording.numbers import count


def fingerprint(problem: Problem, study: Study) -> str:
    """A digest of a sweep's data, settings and levels, by which it finds its earlier cases, even after a restart."""

    def digest() -> bytes:
        return hashlib.sha256(b"".join(map(csv_bytes, tables_of(problem).values()))).digest()

    fixed = replace(study.settings, strategy="static", service_level=0, storage=None)  # a sweep sets these itself
    choices = repr((fixed, {name: sorted(levels) for name, levels in study.factors.items()}))
    return hashlib.sha256(cached(("digest",), problem, digest) + choices.encode()).hexdigest()[:16]


def levels_of(study: Study) -> str:
    """The levels that a study tries, for its name."""
    varied = {name: levels for name, levels in study.factors.items() if len(levels) > 1 or name == "service_level"}
    return ", ".join(
        f"{FACTORS[name].title.lower()} {' / '.join(map(FACTORS[name].label, levels))}"
        for name, levels in varied.items()
    )


def size_of(study: Study) -> str:
    return f"{count(len(combinations(study.factors)), 'case')}, up to {duration(study_seconds(study))} of solving"


def show_study(visitor: Visitor, run: Run) -> None:
    if run.is_active:
        _show_progress(run)
    elif run.message:
        st.warning(escape(run.message), icon=":material/warning:")
    findings = read_study(visitor.workspace.task_folder(run.id))
    if findings is not None and not run.is_active and len(findings.cases) < findings.total:
        st.info(f"{len(findings.cases)} of {findings.total} cases are done. Run it with the same choices to go on.")
    if findings is not None and findings.cases:
        _show_findings(findings, run.name)
    if not run.is_active:
        delete_button(visitor, run)


def _show_progress(drawn: Run) -> None:
    def is_unchanged(visitor: Visitor) -> bool:
        run = visitor.workspace.run(drawn.id)
        return run.is_active and run.summary.get("done") == drawn.summary.get("done")

    def draw(visitor: Visitor) -> None:
        run = visitor.workspace.run(drawn.id)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(run.summary.get("done", 0) / max(1, run.summary.get("total", 1)), activity(run))
            stop_button(visitor, run.id, "Keeps the finished cases. Run it again to go on.")

    poll_while(is_unchanged, draw)


def _show_findings(findings: Findings, name: str) -> None:
    show_verdict(study_answer(findings))
    if len(first_table := tables.study_table1(findings)):
        heading("By storage and component cost", "The paper's Table 1, on our cases. Costs are on unseen demand.")
        table(first_table, most_rows=9)
    else:
        varied = {FACTORS[name].title: name for name, levels in findings.factors.items() if len(levels) > 1}
        varied = varied or {FACTORS["service_level"].title: "service_level"}
        factor = varied[pick("Cost by", list(varied), "study-factor")]
        chart(figures.study_costs(findings, factor), "study-costs")
    heading("What static-dynamic saves", "Averages cover only the cases in which both strategies have a plan.")
    chart(figures.study_saving(findings), "study-saving")
    heading("How much its lots are adjusted")
    chart(figures.study_adjusted(findings), "study-adjusted")
    heading("Every case")
    counts, cases = tables.study_counts(findings), tables.study_cases(findings)
    st.caption(escape(" · ".join(f"{outcome}: {number}" for outcome, number in counts.to_numpy() if number)))
    table(cases)
    with st.container(horizontal=True):
        download("Report", f"{file_stem(name)}.html", lambda: _report(findings), "study-report")
        download_table(cases, f"{file_stem(name)}.csv", "study-table")


def _report(findings: Findings) -> str:
    from lotwise.reports.html_reports import study_html

    return study_html(findings)
