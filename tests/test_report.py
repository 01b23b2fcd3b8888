import json
import logging
import re
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from tests.random_models import PLAIN, as_pyomo, knapsack, market_split, solve


def test_the_log_is_silent_by_default_and_goes_to_logging_on_request(capfd, caplog):
    m, _ = knapsack()
    solve(m)
    assert capfd.readouterr() == ("", "") and not caplog.records
    with caplog.at_level(logging.INFO, "pyomo_glpk_bc"):
        solve(m)
    assert "Presolve leaves 12 columns" in caplog.text and capfd.readouterr().out == ""


def test_the_log_has_aligned_lines_and_a_closing_table(capsys):
    m, optimum = knapsack()
    m.wide = pyo.Constraint(expr=1e-6 * m.x[0] + 1e6 * m.x[1] <= 1e7)
    bc.lazy_constraint(m, name="mine")(lambda m, node: sum(m.x.values()) <= 11)
    bc.heuristic(m, name="guess")(lambda m, node: [(m.x, 0)])
    pyo.SolverFactory("glpk_bc").solve(m, tee=True, options={"heuristics": False})
    text = capsys.readouterr().out
    assert "maximise over 12 columns (12 integer), 3 rows, 26 nonzeros" in text
    assert re.search("dual fixing.*are off.*\\n.*variables=", text) and re.search(
        "coefficient range.* in wide", text
    )
    lines = re.findall(r"^.* \d+\.\ds", text, re.MULTILINE)
    assert len(lines) > 1 and {len(line) for line in lines} == {
        re.search("^.*Time", text, re.MULTILINE).end() - text.index("    Nodes")
    }
    assert re.search(r"s  guess\n", text) and re.search(
        r"^mine +\d+ +\d+ +0 +\d+ +\d\.\d\d$", text, re.MULTILINE
    )
    assert re.search(rf"Objective +{optimum:g}\n", text)


def test_statistics_are_plain_data_with_the_root_rounds():
    m, optimum = knapsack()
    statistics = solve(m, heuristics=False, restarts=False)
    data = json.loads(json.dumps(statistics.to_dict(), allow_nan=False))
    assert (
        data["nodes"] == statistics.nodes == statistics["nodes"] and sum(data["cuts"].values()) > 0
    )
    rounds = statistics.root_rounds
    assert rounds[0].bound > rounds[-1].bound >= statistics.root_bound >= optimum
    assert all(
        later.gain == pytest.approx(earlier.bound - later.bound)
        for earlier, later in pairwise(rounds)
    )
    assert "Root round" in str(statistics)
    with pytest.raises(bc.StateError, match="record"):
        statistics.plot_tree()


@pytest.mark.parametrize("name", ["<script>", "$x$"])
def test_names_stay_text_in_the_pictures_and_the_report(name, tmp_path):
    m, _ = knapsack(6)
    x = m.x
    m.del_component(x)
    m.add_component(name, x)
    bc.on_incumbent(m, name=name + "!")(lambda m, node: None)
    statistics = solve(m, **PLAIN, record=True, mostf=None)
    labels = statistics.plot_tree().axes[0].texts
    assert labels and all(
        name in label.get_text() and not label.get_parse_math() for label in labels
    )
    report = statistics.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page == report.html and page.count("data:image/png") == 2
    assert "<script" not in page + report._repr_html_() and "http" not in re.sub(
        'src="[^"]*"', "", page
    )


def test_the_recording_holds_every_node_and_changes_nothing():
    m = as_pyomo(market_split())
    plain, recorded = solve(m, node_limit=300), solve(m, node_limit=300, record=True)
    assert (plain.lp_iterations, plain.objective) == (recorded.lp_iterations, recorded.objective)
    nodes = recorded._recording.nodes
    branched = {node.id for node in nodes if node.fate == "branched"}
    assert len(nodes) == 2 * len(branched) + 1 and {node.parent for node in nodes} == branched | {0}
    assert recorded.plot_progress().axes[0].lines[0].get_ydata()[-1] == recorded.objective
