"""A metric's options as axes of reports, and medians beside means."""

import numpy as np
import pytest

from tests.commands import study
from tests.study.report.made_up import results_with
from varsim.errors import InputError
from varsim.study.config.plan import make_plan
from varsim.study.report.differences import comparison
from varsim.study.report.figures import pictures
from varsim.study.report.summary import tidy_summary
from varsim.study.report.tables import performance_tables
from varsim.study.report.verdicts import judge
from varsim.study.statistics.averages import average
from varsim.study.statistics.means import ratio
from varsim.study.statistics.medians import median

METRICS = [
    {"name": "forecast", "horizon": [1, 4]},
    {"name": "interval-length", "of": "responses", "horizon": [1, 4], "summary": "median"},
    "coef",
]


def made_up(**changes):
    config = study(estimators=["ols", "ridge"], metrics=METRICS, **changes)
    results = results_with(config, lambda cell, e, m: cell["d"] * (4 if "=4" in m else 1))
    for cell in results.cells:
        cell.values[0, 2:4, 0] = 1e6  # which a median does not heed
    return results


def values(table):
    return [
        [round(float(entry.value)) if entry.value else None for entry in row]
        for row in table.entries
    ]


def test_an_option_is_laid_out_and_metrics_get_short_labels():
    layout = {"rows": ["d", "horizon"], "columns": "metric", "where": {"estimator": "ols"}}
    (table,) = performance_tables(made_up(tables=layout), "mean")
    assert table.heads == [("forecast",), ("interval-length",), ("coef",)]
    assert table.stubs[:3] == [("3", "1"), ("3", "4"), ("3", "n/a")]
    assert values(table)[:3] == [[3, 3, None], [12, 12, None], [None, None, 3]]
    assert "Medians for interval-length." in table.notes[0] and "of=responses" in table.notes[0]


def test_a_layout_that_names_no_such_axis_keeps_the_whole_labels():
    titles = [table.title for table in performance_tables(made_up(), "mean")]
    assert titles[:2] == ["forecast", "forecast (horizon=4)"]


def test_where_takes_families_and_settings():
    plan = make_plan(study(metrics=METRICS, tables={"where": {"metric": "forecast", "horizon": 4}}))
    assert plan.config.tables[0].where == {"metric": ["forecast (horizon=4)"]}
    plan = make_plan(study(metrics=METRICS, tables={"where": {"metric": "forecast"}}))
    assert plan.config.tables[0].where == {"metric": ["forecast"]}
    with pytest.raises(InputError, match="no metric has all"):
        make_plan(study(metrics=METRICS, tables={"where": {"metric": "coef", "horizon": 4}}))


def test_names_that_are_taken_and_kinds_that_are_shared_stay_apart():
    metrics = [
        {"name": "coverage", "horizon": [1, 2], "of": of} for of in ("responses", "forecasts")
    ]
    process = {"n": 40, "function": lambda n, rng, horizon: rng.random((n, 2)), "horizon": [1, 2]}
    axes = make_plan(study(metrics=metrics, process=process)).metric_axes
    assert axes.names == ["metrics.horizon"]
    assert axes.families == ["coverage (of=responses)", "coverage (of=forecasts)"]


def test_the_summary_and_the_figures_have_the_axis():
    results = made_up()
    assert tidy_summary(results)["horizon"].tolist()[:5] == [1, 4, 1, 4, None]
    figure = {one.name: one for one in pictures(results, "mean")}["by-horizon"].to_figure()
    titles = [panel.get_title() or panel.get_title("left") for panel in figure.axes]
    assert [title.split() for title in titles[:2]] == [["forecast", "d=3"], ["forecast", "d=6"]]
    np.testing.assert_allclose(list(figure.axes[2].lines[0].get_ydata()), [3, 12], rtol=0.05)


def test_published_values_and_claims_use_the_median(tmp_path):
    file = tmp_path / "theirs.csv"
    rows = ["3,ols,interval-length,4,12", "3,ols,coef,,3", "3,ols,forecast,9,1"]
    file.write_text("\n".join(["d,estimator,metric,horizon,value", *rows]))
    claim = {"text": "Alike.", "of": {"estimator": "ols"}, "to": {"estimator": "ridge"}}
    claim |= {"where": {"metric": "interval-length"}, "at_most": 1.1}
    results = made_up(published={"file": str(file)}, claims=claim)
    np.testing.assert_allclose(comparison(results)["ours"], [12, 3, np.nan], rtol=0.05)
    assert judge(results, results.manifest.claims[0]).inside == 4


def test_a_median_needs_no_scores_of_its_own():
    plan = make_plan(study(metrics={"name": "coef", "summary": ["mean", "median"]}))
    assert len({metric.key for metric in plan.metrics.values()}) == 1


def test_the_error_of_a_ratio_of_paired_medians_is_its_spread():
    rng = np.random.default_rng(0)
    top = np.exp(rng.standard_normal((1500, 400)))
    bottom = top * np.exp(0.5 * rng.standard_normal(top.shape))
    np.testing.assert_allclose(average(top, "median").se, median(top)[1])
    ratios = ratio(average(top, "median"), average(bottom, "median"))
    assert ratios.se.mean() == pytest.approx(ratios.value.std(), rel=0.15)


def test_a_published_value_is_never_paired_with_another_setting(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_text("metric,horizon,value\nforecast,4,2\ncoef,NA,1\n")

    def plan(forecast):
        metrics = [{"name": "forecast", "horizon": [1, 4], **forecast}, "coef"]
        published = {"file": str(file)}
        return make_plan(study({"d": 3}, estimators="ols", metrics=metrics, published=published))

    assert [one.place["metric"] for one in plan({}).published] == ["forecast (horizon=4)", "coef"]
    with pytest.raises(InputError, match="Give its 'intercept' in a column"):
        plan({"intercept": [False, True]})


def test_a_mapping_may_name_a_family_and_a_setting(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_text("d,estimator,metric,horizon,value\n3,ols,forecast,4,1\n3,ols,forecast,1,1\n")
    rule = {"where": {"metric": "forecast", "horizon": 4}, "use": {"d": 6}}
    results = made_up(published={"file": str(file), "mapping": {"note": "", "rules": rule}})
    np.testing.assert_allclose(comparison(results)["ours"], [12, 3, 24, 3])


def test_the_notes_tell_medians_from_means_within_a_family():
    metrics = {"name": "coef", "summary": ["median", "mean"]}
    config = study(estimators="ols", metrics=metrics, tables={"columns": "summary"})
    (table,) = performance_tables(results_with(config, lambda cell, e, m: 1), "mean")
    assert table.heads == [("summary=median",), ("summary=mean",)]
    assert "Medians for coef (summary=median)." in table.notes[0]


def test_a_published_norm_is_the_metrics_and_may_be_inf(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_text("metric,norm,value\ncoef,2,1\ncoef,inf,2\n")
    config = study({"d": 3}, estimators="ols", published={"file": str(file)})
    config["process"]["adjust"] = {"norm": 2, "scale_to": 0.5}
    config["metrics"] = {"name": "coef", "norm": ["inf", 2]}
    results = results_with(config, lambda cell, e, metric: 1 if "2" in metric else 2)
    np.testing.assert_allclose(comparison(results)["ours"], [1, 2])


def test_in_a_mapping_a_whole_label_goes_first(tmp_path):
    file = tmp_path / "theirs.csv"
    file.write_text("d,estimator,metric,value\n3,ols,forecast (horizon=4),1\n3,ols,forecast,1\n")
    rule = {"where": {"metric": "forecast"}, "use": {"d": 6}}
    results = made_up(published={"file": str(file), "mapping": {"note": "", "rules": rule}})
    np.testing.assert_allclose(comparison(results)["ours"], [12, 3, 12, 6])
