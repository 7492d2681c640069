"""The size and power of the test of the residuals, as scores."""

import varsim


def test_a_short_order_counts_towards_power_and_the_right_one_towards_size(tmp_path):
    coefficients = {"kind": "regular", "d": 5, "size": 1, "values": [1.3, -0.5]}
    config = {
        "replications": 10,
        "process": {"n": 150, "coefficients": coefficients},
        "estimators": [{"method": "ar", "lags": lags, "label": f"{lags} lags"} for lags in (1, 2)],
        "metrics": [
            {"name": name, "of": "residuals", "label": name}
            for name in ("power", "false-rejections")
        ],
    }
    summary = varsim.run(config, out=tmp_path, jobs=1)
    means = summary.set_index(["estimator", "metric"])["mean"].dropna()
    assert set(means.index) == {("1 lags", "power"), ("2 lags", "false-rejections")}
    assert means["1 lags", "power"] == 1 and means["2 lags", "false-rejections"] <= 0.2
