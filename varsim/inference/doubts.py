"""Where a fit, or its intervals, tests and bands, are known to fail, in words for the user."""

from itertools import islice

import numpy as np

from varsim.errors import InputError, SeriesError
from varsim.estimators import Estimate
from varsim.estimators.design import nonzero_scale
from varsim.inference.choice import HARMFUL_SHIFT
from varsim.inference.debias import best_suited, debiased, least_squares
from varsim.inference.dense import Corrected
from varsim.inference.diagnostics import better_order, suits_least_squares
from varsim.inference.estimates import Debiased
from varsim.inference.pilot import Pilot, has_room_for_all
from varsim.inference.regression import SHORT_ORDER
from varsim.inference.sparse import Desparsified
from varsim.inference.stability import growth_in_sample
from varsim.model.var import has_links
from varsim.numerics import Array
from varsim.wording import flag

LARGEST_SHIFT = 2.0  # that one series counts for in the mean over all
HARMFUL_RATIO = 1.1  # standard errors that are too small by this factor cost as much coverage
RATIO_NOISE = 3.0  # over √(Nd), about two standard errors of the median ratio
FEW_DEGREES = 30  # the classical laws, like statsmodels', take the variances as nearly known
HARMFUL_F_SHIFT = 0.25  # standard deviations of the statistic: a 5% test then rejects 8%
DOMINANT_SHARE = 0.5  # of an instrument's sum of squares, in one row
# Beyond both, a 5% test on corrected least squares has rejected up to a quarter of the time.
HARMFUL_JOINT_BIAS = 1.5
LARGE_BLOCK = 9  # pairs
# With a root within this many times 1/N of 1, a sample cannot tell it from a unit root.
NEAR_UNIT_ROOT = 10
LEAST_PERSISTENT = 0.8  # however few the rows, a smaller root is not called near 1
# Over the sample, as from a root of 1.02 in 200 rows. Two unit roots seldom give as much.
EXPLOSIVE_GROWTH = 50
ROWS_PER_STEP = 20  # on random walks, bands cover under 92% beyond N/20 steps
FAR_WIDER = 3.0  # times the noise of least squares. Unrelated random walks have under 2
COMPARED_HORIZONS = 8
SPELL_LAGS = 10  # over which the squared errors' autocorrelations are summed

OTHER_ESTIMATORS = "Any other estimator gets intervals, tests and bands that allow for this."


def doubts_of_intervals(estimate: Estimate, robust: bool | None) -> list[str]:
    """These hold for the tests and bands too."""
    fit = debiased(estimate, robust)
    if not fit.is_least_squares:
        return _doubts_of_persistent_changes(fit)
    doubts = _doubts_of_bias(estimate, fit)
    if not fit.robust:
        return doubts + _doubts_of_classical_errors(estimate, fit)
    if _has_dominant_row(fit):
        doubts.append(
            "single rows decide some of the coefficients, so the robust tests of least squares "
            f"find false links. {OTHER_ESTIMATORS}"
        )
    return doubts


def _doubts_of_persistent_changes(fit: Debiased) -> list[str]:
    """The instruments tame one unit root in a series, but not two, nor an explosive root."""
    series = fit.design.series
    changes = np.diff(series, axis=0)
    # For an AR(1) with the root ρ, the variance of its own changes is 2(1 - ρ) times its variance.
    roots = 1 - np.diff(changes, axis=0).var(axis=0) / nonzero_scale(2 * changes.var(axis=0))
    persist = roots >= _least_root_near_one(fit)
    explode = persist & (growth_in_sample(series) > EXPLOSIVE_GROWTH ** (1 / len(series)))
    doubts = []
    if explode.any():
        doubts.append(
            f"{explode.sum()} of the {len(roots)} series grow explosively. Series that do so alike "
            "cannot be told apart, so their intervals may miss by far, and tests may find false "
            f"links. If they are positive, try {flag('transform', 'log-diff')}."
        )
    if (persist & ~explode).any():
        doubts.append(
            f"even the changes of {np.sum(persist & ~explode)} of the {len(roots)} series are near "
            "a unit root, so intervals for their own lags cover too seldom, and tests may find "
            f"false links. Difference them with {flag('transform')}."
        )
    return doubts


def _doubts_of_bias(estimate: Estimate, fit: Debiased) -> list[str]:
    harm = "so intervals for its coefficients cover too seldom and its tests find false links"
    shift = _own_lags_shift(estimate, fit)
    noise = np.sqrt(np.log2(fit.design.lags + 1) / fit.design.dimension)  # of the largest mean
    if shift > HARMFUL_SHIFT * (1 + noise):
        return [
            f"least squares is biased here, {harm}: own lags are off by {shift:.1f} standard "
            "errors or more on average. The series are too many or too persistent for the rows, or "
            f"the lags too few. {OTHER_ESTIMATORS}"
        ]
    if _is_near_unit_root(estimate, fit):
        return [
            "least squares is biased near a unit root, as here, so intervals for its coefficients "
            f"may cover too seldom and its tests may find false links. {OTHER_ESTIMATORS}"
        ]
    return []


def _doubts_of_classical_errors(estimate: Estimate, fit: Debiased) -> list[str]:
    ratios = debiased(estimate, robust=True).se / fit.se
    # A series' own volatility shows in its own lags, and a common one in all coefficients.
    ratio = max(np.median(ratios.diagonal()), np.median(ratios))
    noise = RATIO_NOISE / np.sqrt(fit.design.rows * fit.design.dimension)
    if ratio > HARMFUL_RATIO + noise:
        cause = "the residuals' volatility changes"
    elif fit.degrees < FEW_DEGREES:
        cause = f"the variances rest on only {fit.degrees:.0f} degrees of freedom"
    else:
        return []
    harm = "the classical tests of least squares find false links"
    return [f"{cause}, so {harm}. Use {flag('robust', True)}."]


def _own_lags_shift(estimate: Estimate, fit: Debiased) -> float:
    """How many standard errors least squares is from what other estimators get, on average.

    This is the largest such mean over the series, among each own lag and the sum of them.
    """
    design = fit.design
    try:
        other = best_suited(estimate.sample, design.lags, robust=True)
    except SeriesError:  # the weights or extra lags leave a series no error: nothing to compare
        return 0.0
    shape = -1, design.lags, design.dimension
    differences = np.einsum("jlj->lj", (fit.coefs - other.coefs).reshape(shape))
    instruments = fit.instruments.reshape(shape).transpose(1, 0, 2)
    variances = np.sum(_with_sum(instruments) ** 2, axis=1) * fit.variances
    shifts = _with_sum(differences) / np.sqrt(variances)
    return float(np.abs(shifts.clip(-LARGEST_SHIFT, LARGEST_SHIFT).mean(axis=1)).max())


def _with_sum(by_lag: Array) -> Array:
    return np.concatenate([by_lag, by_lag.sum(axis=0, keepdims=True)])


def _has_dominant_row(fit: Debiased) -> bool:
    squares = fit.instruments**2
    return bool((squares.max(axis=0) > DOMINANT_SHARE * squares.sum(axis=0)).any())


def doubts_of_group_test(fit: Debiased, causes: int, effects: int) -> list[str]:
    """The F test inverts the effects' residual covariance, as if that were known.

    With b effects and ν degrees of freedom, that makes it ν/(ν - b - 1) times too large on average.
    And a large block adds up what a correction leaves of the bias of least squares.
    """
    count = causes * effects * fit.design.lags
    if not fit.is_least_squares:
        is_biased = isinstance(fit, Corrected) and fit.joint_bias > HARMFUL_JOINT_BIAS
        if is_biased and causes * effects >= LARGE_BLOCK:
            return ["for series this persistent, tests of large groups can reject far too often."]
        return []
    excess = (effects - 1) / max(fit.degrees - effects - 1, 1)  # beyond a single equation's
    if fit.robust or excess * np.sqrt(count / 2) < HARMFUL_F_SHIFT:
        return []
    harm = "the classical F test finds false links"
    return [f"for groups this large, {harm}. Use {flag('robust', True)}."]


def doubts_of_bands(estimate: Estimate, steps: int, shocks: str, robust: bool | None) -> list[str]:
    fit = debiased(estimate, robust)
    doubts = []
    # Responses far ahead are high powers of a root, which the delta method takes for a line.
    trusted = fit.design.rows // ROWS_PER_STEP
    if steps > trusted and _is_near_unit_root(estimate, fit):
        doubts.append(f"near a unit root, as here, bands are too narrow beyond horizon {trusted}.")
    replaced = _count_replaced(fit.pilot) if isinstance(fit, Desparsified) else 0
    if replaced and steps > 1:
        doubts.append(
            f"the estimated links of {replaced} of the {fit.design.dimension} series would make "
            "responses explode, as among nearly collinear series. Bands are worked out without "
            "those links, and are unreliable beyond horizon 1 wherever they matter."
        )
    if isinstance(fit, Desparsified) and (steps > 1 or shocks != "plain"):
        doubts += _doubts_of_width(estimate, fit)
    # The error of the shocks' covariance is found as if their squares were independent.
    if shocks != "plain" and _has_spells_of_volatility(fit):
        doubts.append(
            "volatility comes in spells here, so the bands understate the doubt about the size of "
            "a typical shock."
        )
    return doubts


def _doubts_of_width(estimate: Estimate, fit: Debiased) -> list[str]:
    if not has_room_for_all(fit.design):
        return []
    try:
        plain = estimate.sample.once(least_squares, estimate.sample, fit.design.lags, True)
    except InputError:
        return []
    ratio = _noise_after_common_shock(fit) / _noise_after_common_shock(plain)
    if not ratio > FAR_WIDER:
        return []
    return [
        "the series are persistent and move closely together, so responses to their common shock "
        f"are about {ratio:.0f} times as noisy as those of least squares. The bands of `ols` are "
        "narrower, but may cover too seldom. Differences or spreads give sharper answers."
    ]


def _noise_after_common_shock(fit: Debiased) -> float:
    """The size of Z'RₕS over the first horizons, for the errors' first principal component S."""
    errors = fit.pilot.innovations
    spread = errors.std(axis=0)
    component = np.linalg.svd(errors / spread, full_matrices=False)[2][0]
    responses = fit.pilot.regression.responses(fit.dynamics, (spread * component)[:, None])
    first = np.hstack(list(islice(responses, COMPARED_HORIZONS)))
    return float(np.linalg.norm(fit.instruments @ first[: fit.design.regressors]))


def _count_replaced(pilot: Pilot) -> int:
    return int(np.any(pilot.stable_coefs != pilot.equations.coefs, axis=1).sum())


def _is_near_unit_root(estimate: Estimate, fit: Debiased) -> bool:
    """By the own lags' sums, the roots of A₁ + ... + Aₚ, or the decay over p steps.

    The spectral radius alone will not do: with many lags, mere noise takes it near 1.
    """
    own_roots = fit.pilot.regression.own_roots(fit.pilot.equations.coefs)
    long_run = np.linalg.eigvals(estimate.coefs.sum(axis=0)).real
    decay = estimate.model.spectral_radius**fit.design.lags
    root = max(own_roots.max(), long_run.max(), decay)
    return bool(root >= _least_root_near_one(fit))


def _least_root_near_one(fit: Debiased) -> float:
    return max(1 - NEAR_UNIT_ROOT / fit.design.rows, LEAST_PERSISTENT)


def _has_spells_of_volatility(fit: Debiased) -> bool:
    """Whether the autocorrelation of the squared errors doubles the variance of their mean."""
    errors = fit.pilot.innovations
    squares = np.mean(errors**2 / np.mean(errors**2, axis=0), axis=1) - 1
    covariances = sum(squares[h:] @ squares[:-h] for h in range(1, SPELL_LAGS + 1))
    noise = 2 * np.sqrt(SPELL_LAGS / len(squares))  # two standard errors of the sum
    return bool(covariances > (1 / 2 + noise) * (squares @ squares))


def advice_on_order(estimate: Estimate, longest_tried: int | None = None) -> str:
    """For a fit whose residuals are autocorrelated. `longest_tried` is for a chosen order."""
    order = better_order(estimate)
    if order is None:
        return (
            "More lags may not help: look for a long season, a trend or a break, and try "
            f"{flag('seasons')}, {flag('trend', 'ct')}, {flag('transform')} or {flag('start')}. "
            "Many weak links that the fit misses have this effect too."
        )
    remedy = f"Try {flag('lags', order)}."
    if longest_tried and order > longest_tried:
        remedy = (
            f"The longest order tried was {longest_tried}. Try {flag('lags', order)}, or choose "
            f"again with {flag('max_lags', order)}."
        )
    if order > SHORT_ORDER and estimate.sample.deterministic.seasons == 1:
        remedy += f" For seasons that keep their shape, give {flag('seasons')}."
    too_short = f"an order of {estimate.design.lags} is too short"
    if estimate.design.dimension > 1 and not has_links(estimate.coefs):
        return f"Either {too_short}, or the series have links, which this fit lacks. {remedy}"
    if suits_least_squares(estimate.design):
        return f"An order of {estimate.design.lags} looks too short. {remedy}"
    return (
        f"Either {too_short}, or the fit misses many weak links: there are too few rows to tell "
        f"which. {remedy}"
    )
