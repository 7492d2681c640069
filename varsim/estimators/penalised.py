"""The steps that the paper's estimators share: a λ grid, tuning, and the modifications S, A, T."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from varsim.blocks.block import OptionError
from varsim.errors import SolverError
from varsim.estimators import criteria, thresholding
from varsim.estimators.base import Estimator
from varsim.estimators.criteria import Candidates, Criterion, information
from varsim.estimators.design import Design
from varsim.estimators.ols import least_squares_on
from varsim.estimators.ridge import Ridge
from varsim.estimators.sample import Sample
from varsim.estimators.thresholding import threshold
from varsim.numerics import Array
from varsim.numerics.solvers import Paths
from varsim.numerics.solvers.stopping import EarlyStop, SizeCost
from varsim.wording import counted

GRID_POINTS = 100
LEFT_OUT = 1e9  # a weight that no grid reaches
MODIFICATIONS = {"T": "threshold", "S": "standardize", "A": "adaptive"}


def absolute_grid(n: int, regressors: int) -> Array:
    return np.sqrt(np.log(max(regressors, 2)) / n) * np.exp(np.linspace(5, -8, GRID_POINTS))


def row_margin(rows: int) -> float:
    """How far a criterion must rise above its best for a path to end. See docs/methods.md."""
    return 35 + 0.35 * rows


def _before_glmnet_stops(paths: Paths) -> Array:
    """It stops after five points or more, once R² passes 0.999 or grows by under 1e-5 of itself."""
    explained = 1 - paths.mse / np.maximum(paths.mse[:, :1], 1e-300)
    stops = (explained > 0.999) | (np.diff(explained, prepend=0) < 1e-5 * explained)
    stops[:, :4] = False
    return np.cumsum(stops, axis=1) - stops == 0


class Selection(NamedTuple):
    """The model chosen from each equation's path."""

    coefs: Array
    lam: Array  # (d, 1)
    at_end: Array  # whether the grid ran out before the criterion turned


class Penalised(Estimator):
    joint: ClassVar[bool] = False  # one λ for all equations

    standardize: bool = Field(False, description="S: fit on series of unit variance.")
    adaptive: bool = Field(False, description="A: fit again with adaptive weights.")
    threshold: bool = Field(False, description="T: threshold the fit.")
    criterion: Criterion = "bic"
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead of a criterion.")
    eric_nu: float = Field(0.5, gt=0)
    ebic_gamma: float = Field(0.5, ge=0)
    cv_folds: int = Field(5, ge=1, le=1000)
    grid: Literal["absolute", "relative", "glmnet"] = "absolute"
    max_share: float = Field(0.5, gt=0, le=1, description="A path's most non-zeros, over N.")
    adaptive_weights: Literal["rescaled", "plain", "stacked", "inverse"] = "rescaled"
    first_step: Literal["same", "ridge"] = Field("same", description="What A's weights come from.")
    refit: bool = Field(False, description="Least squares on the selected support.")
    threshold_rule: thresholding.Rule = "adaptive"
    threshold_exponent: float = Field(4, ge=1)
    threshold_level: Literal["last", "first"] = Field("last", description="Which pass's λ.")

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.adaptive_weights == "inverse" and not self.method.endswith("lasso"):
            raise OptionError("only a lasso can leave regressors out", "adaptive_weights")
        return self

    def effective(self) -> Self:
        unread = {
            "threshold_rule threshold_exponent threshold_level": not self.threshold,
            "adaptive_weights first_step threshold_level": not self.adaptive,
            "adaptive_weights": self.adaptive_weights == "stacked" and not self.joint,
            "eric_nu": self.criterion != "eric",
        }
        names = " ".join(names for names, idle in unread.items() if idle).split()
        return self.but(**{name: Penalised.model_fields[name].default for name in names})

    @abstractmethod
    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        """The method's solutions along the grid, at least as far as the early_stop."""

    def path_options(self) -> Hashable:
        """The method's own options that `trace` depends on."""
        return None

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        """The least λ at which each equation is empty, (d, 1)."""
        return np.abs(design.moments.cross).max(axis=1, keepdims=True)

    def max_size(self, design: Design) -> float:
        """The most non-zeros in an equation. A criterion would favour fits that interpolate."""
        return design.x.shape[1] if self.penalty else design.rows * self.max_share

    def early_stop(self, sample: Sample, design: Design, rules: list[SizeCost]) -> EarlyStop:
        """Least squares bounds what is left to gain if it has rows to spare; else a margin does."""
        rows, regressors = design.x.shape
        if 3 * regressors < 2 * rows:
            return EarlyStop.of(rules, rows, np.inf, np.mean(design.least_residuals**2, axis=0))
        margin = row_margin(rows) if self.max_share <= 0.5 else np.inf  # near N it falls again
        return EarlyStop.of(rules, rows, margin, np.zeros(len(design.scale)))

    def rule(self, design: Design) -> SizeCost | None:
        rows = design.rows * (len(design.scale) if self.joint else 1)
        return None if self.penalty else criteria.rule(self.criterion, self.eric_nu, rows)

    def candidates(self, paths: Paths, design: Design) -> Candidates:
        return Candidates(paths.mse, paths.size, paths.grid, *design.x.shape)

    def loss(self, sample: Sample, errors: Array) -> Array:
        """What cross-validation minimises, for each λ that is chosen."""
        return np.sum(errors**2, axis=0)

    def short_name(self) -> tuple[str, set[str]]:
        letters = "".join(letter for letter, key in MODIFICATIONS.items() if getattr(self, key))
        words = filter(None, [self.method, letters, "" if self.penalty else self.criterion.upper()])
        return " ".join(words), {*MODIFICATIONS.values(), "criterion"}

    def solve(self, sample: Sample, design: Design) -> Array:
        chosen = self._selected(sample, design, self.adaptive)
        coefs = chosen.coefs
        if self.threshold:
            last = self.adaptive and self.threshold_level == "last"
            level = self._selected(sample, design, last).lam
            coefs = threshold(coefs, level, self.threshold_rule, self.threshold_exponent)
        return least_squares_on(coefs != 0, design) if self.refit else coefs

    def cautions(self, sample: Sample, design: Design) -> list[str]:
        at_end = self._selected(sample, design, self.adaptive).at_end.sum()
        if not at_end:
            return []
        advice = "" if self.standardize else " The grid depends on the data's units; try S."
        return [
            f"{counted(at_end, 'equation')} selected the grid's last, smallest penalty.{advice}"
        ]

    def _selected(self, sample: Sample, design: Design, second_pass: bool) -> Selection:
        """One pass. Criteria share the first pass's paths, and T and its absence share both."""
        path_key, own = self._path_key(design), self.rule(design)
        tuning = (self.criterion, self.eric_nu, self.ebic_gamma, self.cv_folds)

        def traced(weights: Array | None, rules: list[Any]) -> tuple[Paths, EarlyStop]:
            early_stop = self.early_stop(sample, design, [] if None in rules else rules)
            grid = self._grid(sample, design, weights)
            return self.trace(sample, design, grid, weights, early_stop), early_stop

        def select() -> Selection:
            weights, rules = None, [own]
            if second_pass:
                weights = self._weights(sample, design)
                paths, early_stop = traced(weights, rules)
            else:
                rules = (
                    sorted({own, *self._rules_of_peers(sample, design)} - {None}) if own else rules
                )
                paths, early_stop = sample.shared((path_key, *rules), lambda: traced(None, rules))
            if own:  # so that what peers wanted of the path plays no part
                paths = paths._replace(
                    length=np.minimum(paths.length, early_stop.ends[rules.index(own)])
                )
            return self._select(sample, design, paths, weights)

        step = second_pass and (self.adaptive_weights, self.first_step)
        return sample.shared((path_key, tuning, step), select)

    def _weights(self, sample: Sample, design: Design) -> Array:
        """Of the second pass's penalty. See docs/methods.md."""
        kind, axis = self.adaptive_weights, None if self.joint else 1
        if self.first_step == "ridge":
            sizes = np.abs(Ridge(criterion="bic").solve(sample, design))
        else:
            sizes = np.abs(self._selected(sample, design, False).coefs)
        if kind == "inverse":
            largest = sizes.max(axis=axis, keepdims=True)
            return np.where(
                sizes * LEFT_OUT > largest, largest / np.maximum(sizes, 1e-300), LEFT_OUT
            )
        if kind == "stacked" and self.joint:
            sizes = sizes / np.sqrt(len(sizes))
        weights = 1 / (sizes + 1 / np.sqrt(len(design.series)))
        return weights if kind == "plain" else weights / weights.mean(axis=axis, keepdims=True)

    def _path_key(self, design: Design) -> Hashable:
        return self.method, design, self.penalty or self.grid, self.max_share, self.path_options()

    def _rules_of_peers(self, sample: Sample, design: Design) -> set[Any]:
        """Those of the estimators that will want the same first pass."""
        if self.joint:  # its route, and so its rounding, depends on the criterion
            return set()
        peers = [p for p in sample.peers if type(p) is type(self) and p.lags == self.lags]
        peers = [p for p in peers if p.standardize == self.standardize]
        return {p.rule(design) for p in peers if p._path_key(design) == self._path_key(design)}

    def _grid(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        if self.penalty:
            return np.array([self.penalty])
        if self.grid == "absolute":
            return absolute_grid(len(design.series), design.x.shape[1])
        largest = self.largest_lambda(sample, design, weights)
        largest = largest.max() if self.joint else largest
        depth = 1e-2 if self.grid == "glmnet" and design.rows < design.x.shape[1] else 1e-4
        return np.where(largest > 0, largest, 1.0) * np.geomspace(1, depth, GRID_POINTS)

    def _select(
        self, sample: Sample, design: Design, paths: Paths, weights: Array | None = None
    ) -> Selection:
        if self.penalty and paths.length.all():
            return Selection(paths.at(0), paths.grid, np.zeros(1, bool))
        if self.penalty:
            raise SolverError("no coefficients meet the constraints at this penalty. Raise it.")
        if not paths.length.all():
            raise SolverError(
                "even the grid's largest penalty leaves more than N/2 coefficients: the data's "
                "units are too large for the absolute grid. Use S or `grid: relative`."
            )
        if self.criterion == "cv":
            scores = self._cross_validate(sample, design, paths, weights)
        else:
            models = self.candidates(paths, design)
            scores = information(models, self.criterion, self.eric_nu, self.ebic_gamma)
        offered = paths.reached & (_before_glmnet_stops(paths) if self.grid == "glmnet" else True)
        if weights is not None:  # with every regressor left out, only the empty model is offered
            offered[:, 1:] &= (weights < LEFT_OUT).any(
                axis=None if self.joint else 1, keepdims=True
            )
        points = np.where(offered, scores, np.inf).argmin(axis=1)  # ties: the larger λ
        lam = np.take_along_axis(paths.grid, points[:, None], axis=1)
        empty = paths.size[:, -1].sum() == 0 if self.joint else paths.size[:, -1] == 0
        never_began = paths.reached[:, -1] & empty & design.y.any(axis=0)
        return Selection(paths.at(points), lam, (points == GRID_POINTS - 1) | never_began)

    def _cross_validate(
        self, sample: Sample, design: Design, paths: Paths, weights: Array | None
    ) -> Array:
        """Forecast consecutive blocks of the sample's second half, each from the rows before it."""
        grid = paths.grid[0] if self.joint else paths.grid
        scores = np.zeros(paths.grid.shape)
        for past, test_x, test_y in design.forward_folds(self.cv_folds):
            fold = self.trace(sample, past, grid, weights)
            for point in range(paths.length.max()):
                scores[:, point] += self.loss(sample, test_y - test_x @ fold.at(point).T)
        return scores
