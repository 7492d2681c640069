"""The lag order by a stated criterion."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from tests.estimators.samples import fit, samples
from varsim.errors import NotApplicableError

DRAWN = samples({"kind": "toeplitz", "correlation": 0.8}, 3, 60, 25, lags=3)


@pytest.mark.parametrize(("ours", "theirs"), [("aic", "aic"), ("bic", "bic"), ("hq", "hqic")])
def test_least_squares_chooses_as_statsmodels_does(ours, theirs):
    expected = [1 + np.argmin(VAR(one.data).select_order(5).ics[theirs][1:]) for one in DRAWN]
    options = {"lags": "auto", "max_lags": 5, "lag_criterion": ours}
    assert [fit("ols", one, **options).order for one in DRAWN] == expected
    assert [fit("ridge", one, **options).order for one in DRAWN] == expected
    assert len(set(expected)) > 1


def test_with_more_series_than_least_squares_bears_the_advice_works():
    (wide,) = samples("identity", 20, 35, 1)
    options = {"lags": "auto", "max_lags": 2, "lag_criterion": "bic"}
    with pytest.raises(NotApplicableError, match="lag_judge: ar"):
        fit("ridge", wide, **options)
    assert (
        fit("ridge", wide, lag_judge="ar", **options).order
        == fit("ar", wide, lag_judge="own", **options).order
    )


def test_equal_fits_take_the_shortest_order():
    options = {"lags": "auto", "max_lags": 5, "lag_criterion": "bic", "lag_judge": "own"}
    assert max(fit("oracle", one, **options).order for one in DRAWN) == 3
