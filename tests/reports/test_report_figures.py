import json
from dataclasses import replace

import numpy as np
import pytest

from lotwise.analysis.compare import compare_results
from lotwise.analysis.curves import curve_of
from lotwise.analysis.execution import replay
from lotwise.analysis.stress import stress_test
from lotwise.domain import Plan, TracePoint
from lotwise.reports import figures, tables
from lotwise.reports.palette import colour_of
from tests.builders import make_instance, make_problem
from tests.reports.worked_example import result_of, without_plan, worked_result


def every_figure(result):
    problem, item = result.problem, result.problem.items[0]
    comparison = compare_results({"static": result, item: result, "robust": without_plan(result)}, draws=50)
    test = stress_test(result, draws=50)
    yield from (figures.bom_graph(problem), figures.bom_graph(problem, item), figures.forecast(problem, item))
    for resource in (None, *problem.resources):
        yield from (figures.rough_load(problem, resource), figures.load(result, resource))
    for draw in (figures.cost_parts, figures.service, figures.setup_calendar, figures.storage):
        yield draw(result)
    for x in ("seconds", "iteration"):
        yield from (figures.bounds(result, x), figures.gap(result, x), figures.benders(result, "item <b>1</b>", x))
    yield from (figures.lots(result, item), figures.adjustment_heatmap(result, item))
    yield from (figures.adjustment_path(result, item, 0), figures.stock(result, item, 0))
    for draw in (figures.comparison_costs, figures.comparison_service, figures.cost_distributions, figures.savings):
        yield draw(comparison)
    yield figures.plan_differences(comparison, item)
    yield from (figures.cost_curve(curve_of(name, [result], draws=50)) for name in ("risk", "service_level"))
    yield from (figures.stress_costs(result, test), figures.stress_service(result, test))
    yield figures.replay(result, replay(result), item)


def series(figure, name):
    return list(next(trace for trace in figure.data if trace.name == name).y)


def test_every_figure_has_data_and_shows_names_as_text():
    result = worked_result(("<b>Bike</b> %{x}", "<b>Frame"), ("<b>1", "<b>2", "<b>3"), "<b>Line")
    for figure in every_figure(result):
        assert figure.data
        assert "<b>" not in json.dumps(json.loads(figure.to_json())["data"])
        assert "<b>" not in str(figure.layout.xaxis) + str(figure.layout.yaxis)
        assert not any("Bike" in (trace.hovertemplate or "") for trace in figure.data)


def test_a_bare_case_gets_a_figure_or_says_why_not():
    result = result_of(make_instance(make_problem([5])), Plan.static(np.array([[5.0]])))
    empty = [figure.layout.annotations[0].text for figure in every_figure(result) if not figure.data]
    assert any("no bill of materials" in text for text in empty)
    assert any("lots are fixed" in text for text in empty)


def test_figures_show_the_worked_example():
    result = worked_result()
    path = figures.adjustment_path(result, "Bike", 1)
    assert series(path, "Adjustment") == [-2, 0, 4]
    assert series(path, "Demand above forecast so far (Δ)") == [-4, -4, 2]
    assert series(figures.stock(result, "Bike", 0), "Scenario 1") == [9, -1, 0]
    assert series(figures.stock(result, "Bike"), "Expected backlog") == [0, -0.25, 0]
    assert series(figures.lots(result, "Frame"), "Use by parents") == [40, 0, 20]
    assert list(figures.lots(result, "Bike").data[1].base) == [18, 0, 6]
    assert np.nan_to_num(figures.adjustment_heatmap(result, "Bike").data[0].z).tolist() == [[3, 0, 1], [-2, 0, 4]]


def test_a_subproblems_bound_is_never_shown_as_the_lower_bound():
    result = worked_result()
    assert series(figures.bounds(result), "Proved lower bound") == [100, 200, 200, 200]
    assert series(figures.gap(result), "Gap")[1:] == pytest.approx([0.5, 0.375, result.gap])
    assert series(figures.benders(result, "item <b>1</b>"), "Its master's bound") == [900, 940]


@pytest.mark.parametrize(("x", "phase"), [("seconds", None), ("iteration", "lagrangian"), ("iteration", "search")])
def test_every_trace_ends_at_the_result(x, phase):
    result = replace(worked_result(), lower_bound=250.0)
    chart, last = figures.bounds(result, x, phase), tables.trace(result).iloc[-1]
    ends = series(chart, "Proved lower bound")[-1], series(chart, "Best plan")[-1]
    assert ends == (last["lower_bound"], last["upper_bound"]) == (250, result.objective)
    assert series(figures.gap(result, x, phase), "Gap")[-1] == pytest.approx(result.gap)


def test_the_subproblem_with_the_most_iterations_comes_first():
    points = [TracePoint("benders", k, k, 1, 2, name) for name, most in (("a", 2), ("b", 5)) for k in range(most)]
    assert tables.benders_subproblems(replace(worked_result(), trace=tuple(points))) == ["b", "a"]


def test_the_forecast_band_holds_80_percent_of_a_normal():
    low, high, _ = figures.forecast(make_problem([100], std=np.nan), "item 0", cv=0.1).data
    assert (low.y[0], high.y[0]) == pytest.approx((87.18, 112.82), abs=0.01)


def test_a_focused_bom_keeps_only_the_items_relatives():
    problem = make_problem(np.ones((5, 2)), bom=[(0, 2, 1), (1, 3, 1), (2, 4, 1), (3, 4, 1)])
    assert list(figures.bom_graph(problem, "item 2").data[-1].text) == ["item 0", "item 2", "item 4"]


def test_a_strategy_has_one_colour_everywhere():
    dynamic = worked_result()
    static = replace(dynamic, settings=replace(dynamic.settings, strategy="static"))
    compared = figures.comparison_costs(compare_results({"static-dynamic": dynamic, "static": static}, draws=50))
    alone = [figures.lots(result, "Bike").data[0].marker.color for result in (dynamic, static)]
    assert (
        [trace.marker.color for trace in compared.data] == alone == [colour_of("Static-dynamic"), colour_of("Static")]
    )
    assert alone[0] != alone[1]


def test_an_items_neighbourhood_is_bounded_however_many_parents_it_has():
    problem = make_problem(np.ones((62, 2)), bom=[*((j, 60, 2) for j in range(60)), (60, 61, 3)])
    for figure in (figures.neighbourhood(problem, "item 60"), figures.bom_graph(problem, "item 60")):
        texts = {trace.name: trace.text for trace in figure.data}
        assert (texts["Goes into"][0], texts["Goes into"][-1]) == ("item 0 · takes 2 of it", "and 45 more")
        assert texts["Made of"] == ("item 61 · 3 for each",)


def test_a_calendar_asks_for_the_width_that_its_tiles_need():
    def width(periods):
        result = result_of(make_instance(make_problem([5] * periods)), Plan.static(np.full((1, periods), 5.0)))
        return figures.least_width(figures.setup_calendar(result))

    assert width(4) < 360 < width(52)
