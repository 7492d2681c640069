"""What the paper's estimators have in common: a grid of λ, a criterion, and S, A and T.

A *pass* traces the solutions along the grid and selects one of them. The modifications are:

- S standardises the series first;
- A makes a second pass, whose penalty is weighted by the first pass's coefficients;
- T thresholds the selected coefficients at the selected λ.

docs/methods.md says where each convention comes from.
"""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from varsim.blocks.block import OptionError
from varsim.errors import GridWarning, SolverError
from varsim.estimators import criteria
from varsim.estimators.criteria import Candidates, Criterion, information
from varsim.estimators.design import Design
from varsim.estimators.estimate import Solution
from varsim.estimators.ridge import Ridge
from varsim.estimators.sample import Sample, Step, shared, up_to
from varsim.estimators.tuning import Tuned
from varsim.numerics import Array
from varsim.numerics.solvers import Paths
from varsim.numerics.solvers.stopping import EarlyStop, SizeCost
from varsim.numerics.thresholding import ThresholdRule, threshold
from varsim.wording import counted

MODIFICATIONS = {"T": "threshold", "S": "standardize", "A": "adaptive"}
GRID_POINTS = 100  # as in the paper's code and in glmnet
# How far a relative grid falls, as in glmnet. Its own grid is shallower if there are few rows.
GRID_DEPTH, SHALLOW_GRID_DEPTH = 1e-4, 1e-2
LEFT_OUT = 1e9  # a weight so large that no λ of a grid lets its regressor in


def absolute_grid(n: int, regressors: int, points: int = GRID_POINTS) -> Array:
    """The paper's grid: √(log P/n) eᵗ, with t falling evenly from 5 to -8."""
    return np.sqrt(np.log(max(regressors, 2)) / n) * np.exp(np.linspace(5, -8, points))


def row_margin(rows: int) -> float:
    """How far an equation's criterion must rise above its best for its path to end.

    This is a rule, not a bound. docs/methods.md has the evidence for it.
    """
    return 35 + 0.35 * rows


def least_squares_is_a_bound(design: Design) -> bool:
    """Whether least squares leaves enough of y to be a useful bound on any fit's mse."""
    return 3 * design.regressors < 2 * design.informative_rows


class Selection(NamedTuple):
    """The model chosen from each equation's path."""

    coefs: Array  # (d, P)
    lam: Array  # (d, 1)
    at_end: Array  # (d,): whether the grid ran out before the criterion turned


class Penalised(Tuned):
    """An estimator with a path of solutions. `solve` is written here; a subclass writes `trace`."""

    joint: ClassVar[bool] = False  # the equations are one problem, so they always share a λ
    can_leave_out: ClassVar[bool] = False  # a huge weight keeps a regressor out, as in a lasso

    standardize: bool = Field(False, description="S: fit on series of unit variance.")
    # `adaptive` only says which pass's fit is taken. It changes neither pass, so both are shared.
    adaptive: Annotated[bool, Step.FINISH] = Field(
        False, description="A: fit again with adaptive weights."
    )
    threshold: Annotated[bool, Step.FINISH] = Field(False, description="T: threshold the fit.")
    criterion: Annotated[Criterion, Step.SELECTION] = "bic"
    penalty: float | None = Field(None, gt=0, description="A fixed λ instead of a criterion.")
    eric_nu: Annotated[float, Step.SELECTION] = Field(0.5, gt=0)
    ebic_gamma: Annotated[float, Step.SELECTION] = Field(0.5, ge=0)
    cv_folds: Annotated[int, Step.SELECTION] = Field(5, ge=1, le=1000)
    grid: Literal["absolute", "relative", "glmnet"] = "absolute"
    max_share: float = Field(0.5, gt=0, le=1, description="A path's most non-zeros, over N.")
    adaptive_weights: Annotated[
        Literal["rescaled", "plain", "stacked", "inverse"], Step.SECOND_PASS
    ] = "rescaled"
    first_step: Annotated[Literal["same", "ridge"], Step.SECOND_PASS] = Field(
        "same", description="What A's weights come from."
    )
    refit: Annotated[bool, Step.FINISH] = Field(
        False, description="Least squares on the selected support."
    )
    threshold_rule: Annotated[ThresholdRule, Step.FINISH] = "adaptive"
    threshold_exponent: Annotated[float, Step.FINISH] = Field(4, ge=1)
    threshold_level: Annotated[Literal["last", "first"], Step.FINISH] = Field(
        "last", description="Which pass's λ."
    )

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if self.adaptive_weights == "inverse" and not self.can_leave_out:
            raise OptionError("only a lasso can leave regressors out", "adaptive_weights")
        if self.grid_depth and self.grid == "absolute":
            raise OptionError("this goes with `grid: relative`", "grid_depth")
        return self

    @property
    def validates(self) -> bool:
        return self.criterion == "cv" and not self.penalty

    @property
    def has_one_lambda(self) -> bool:
        return self.joint or self.shared_penalty

    @property
    def _sums_equations(self) -> bool:
        """Whether separate paths share a λ, so that their criteria must be added up."""
        return self.shared_penalty and not self.joint

    def effective(self) -> Self:
        idle = []
        if not self.threshold:
            idle += ["threshold_rule", "threshold_exponent", "threshold_level"]
        if not self.adaptive:
            idle += ["adaptive_weights", "first_step", "threshold_level"]
        if self.adaptive_weights == "stacked" and not self.joint:
            idle += ["adaptive_weights"]
        if self.criterion != "eric":
            idle += ["eric_nu"]
        return self.but(**{name: Penalised.model_fields[name].default for name in idle})

    def short_name(self) -> tuple[str, set[str]]:
        letters = "".join(letter for letter, key in MODIFICATIONS.items() if getattr(self, key))
        criterion = "" if self.penalty else self.criterion.upper()
        name = " ".join(word for word in (self.method, letters, criterion) if word)
        return name, {*MODIFICATIONS.values(), "criterion"}

    # What a subclass writes, or may change.

    @abstractmethod
    def trace(
        self,
        sample: Sample,
        design: Design,
        grid: Array,
        weights: Array | None,
        early_stop: EarlyStop | None = None,
    ) -> Paths:
        """The solutions along the grid, with the penalty's (d, P) `weights` if there are any."""

    def largest_lambda(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        """The least λ at which each equation is empty, (d, 1)."""
        return np.abs(design.moments.cross).max(axis=1, keepdims=True)

    def early_stop(self, sample: Sample, design: Design, costs: list[SizeCost]) -> EarlyStop:
        """When criteria with these `costs` may give up on a path."""
        if least_squares_is_a_bound(design):
            least_mse = np.mean(design.least_residuals**2, axis=0)
            return EarlyStop.of(costs, design.informative_rows, np.inf, least_mse)
        margin = np.inf if self.may_interpolate else row_margin(design.informative_rows)
        return EarlyStop.of(costs, design.informative_rows, margin, np.zeros(design.dimension))

    def candidates(self, paths: Paths, design: Design) -> Candidates:
        return Candidates(
            paths.mse, paths.size, paths.grid, design.informative_rows, design.regressors
        )

    def loss(self, sample: Sample, errors: Array) -> Array:
        """What cross-validation minimises, for each λ that is chosen."""
        return np.sum(errors**2, axis=0)

    # The steps.

    @property
    def may_interpolate(self) -> bool:
        """Beyond N/2 non-zeros a criterion can fall again, however far it has risen."""
        return self.max_share > 0.5

    def max_size(self, design: Design) -> float:
        """The most non-zeros in an equation. A criterion would favour fits that interpolate."""
        return design.regressors if self.penalty else design.informative_rows * self.max_share

    def size_cost(self, design: Design) -> SizeCost | None:
        """None if paths must be whole. A shared λ may lie beyond an equation's own best."""
        if self.penalty or self._sums_equations:
            return None
        rows = design.informative_rows * design.dimension if self.joint else design.informative_rows
        return criteria.size_cost(self.criterion, self.eric_nu, rows)

    def solve(self, sample: Sample, design: Design) -> Solution:
        last_pass = self.second_pass if self.adaptive else self.first_pass
        selection = last_pass(sample, design)
        coefs = selection.coefs
        if self.threshold:
            level_pass = self.first_pass if self.threshold_level == "first" else last_pass
            level = level_pass(sample, design).lam
            coefs = threshold(coefs, level, self.threshold_rule, self.threshold_exponent)
        if self.refit:
            coefs = design.least_squares_on(coefs != 0)
        return Solution(coefs, cautions=self._cautions(selection))

    def _cautions(self, selection: Selection) -> list[Warning]:
        count = int(selection.at_end.sum())
        if not count:
            return []
        caution = f"{counted(count, 'equation')} selected the grid's last, smallest penalty."
        if self.grid_depth:
            caution += " Lower `grid_depth`."
        elif not self.standardize:
            caution += " The grid depends on the data's units; try S."
        return [GridWarning(caution)]

    @shared(Step.SELECTION)
    def first_pass(self, sample: Sample, design: Design) -> Selection:
        """Criteria share the first pass's paths, which go as far as any of them wants."""
        costs = self._costs_of_peers(sample, design)
        paths, early_stop = self._shared_paths(sample, design, tuple(costs))
        own = self.size_cost(design)
        if own:
            paths = _as_far_as(paths, early_stop.ends[costs.index(own)])
        return self._select(sample, design, paths, None)

    @shared(Step.SECOND_PASS)
    def second_pass(self, sample: Sample, design: Design) -> Selection:
        weights = self._adaptive_weights(sample, design)
        own = self.size_cost(design)
        paths, early_stop = self._paths(sample, design, weights, [own] if own else [])
        if own:
            paths = _as_far_as(paths, early_stop.ends[0])
        return self._select(sample, design, paths, weights)

    def _costs_of_peers(self, sample: Sample, design: Design) -> list[SizeCost]:
        """The criteria of all estimators that will want these paths. None, for whole paths."""
        own = self.size_cost(design)
        if own is None:
            return []
        if self.joint:  # the solver's route, and so its rounding, depends on the criterion
            return [own]
        same_paths = up_to(Step.PATHS, self)
        costs = [
            peer.size_cost(design)
            for peer in sample.peers
            if type(peer) is type(self) and up_to(Step.PATHS, peer) == same_paths
        ]
        return sorted({own, *filter(None, costs)})

    @shared(Step.PATHS)
    def _shared_paths(
        self, sample: Sample, design: Design, costs: tuple[SizeCost, ...]
    ) -> tuple[Paths, EarlyStop]:
        return self._paths(sample, design, None, list(costs))

    def _paths(
        self, sample: Sample, design: Design, weights: Array | None, costs: list[SizeCost]
    ) -> tuple[Paths, EarlyStop]:
        early_stop = self.early_stop(sample, design, costs)
        grid = self._grid(sample, design, weights)
        return self.trace(sample, design, grid, weights, early_stop), early_stop

    def _grid(self, sample: Sample, design: Design, weights: Array | None) -> Array:
        if self.penalty:
            return np.array([self.penalty])
        points = self.grid_points or GRID_POINTS
        if self.grid == "absolute":
            return absolute_grid(len(design.series), design.regressors, points)
        largest = self.largest_lambda(sample, design, weights)
        if self.has_one_lambda:
            largest = largest.max()
        shallow = self.grid == "glmnet" and design.rows < design.regressors
        depth = self.grid_depth or (SHALLOW_GRID_DEPTH if shallow else GRID_DEPTH)
        return np.where(largest > 0, largest, 1.0) * np.geomspace(1, depth, points)

    @property
    def _lambda_axis(self) -> int | None:
        """The axis of a (d, P) array over which one λ rules."""
        return None if self.has_one_lambda else 1

    def _adaptive_weights(self, sample: Sample, design: Design) -> Array:
        """1/(|b| + 1/√n) for the first step's coefficients b, or one of its variants."""
        if self.first_step == "ridge":
            sizes = np.abs(Ridge(criterion="bic").coefficients(design))
        else:
            sizes = np.abs(self.first_pass(sample, design).coefs)
        if self.adaptive_weights == "inverse":
            largest = sizes.max(axis=self._lambda_axis, keepdims=True)
            inverse = largest / np.maximum(sizes, 1e-300)
            return np.where(sizes * LEFT_OUT > largest, inverse, LEFT_OUT)
        if self.adaptive_weights == "stacked" and self.joint:
            sizes = sizes / np.sqrt(design.dimension)
        weights = 1 / (sizes + 1 / np.sqrt(len(design.series)))
        if self.adaptive_weights == "plain":
            return weights
        return weights / weights.mean(axis=self._lambda_axis, keepdims=True)

    def _select(
        self, sample: Sample, design: Design, paths: Paths, weights: Array | None
    ) -> Selection:
        self._require_solutions(paths)
        if self.penalty:
            return Selection(paths.at(0), paths.grid, np.zeros(design.dimension, bool))
        if self.criterion == "cv":
            scores = self._cross_validate(sample, design, paths, weights)
        else:
            models = self.candidates(paths, design)
            scores = information(models, self.criterion, self.eric_nu, self.ebic_gamma)
        scores = np.where(self._on_offer(paths, weights), scores, np.inf)
        if self._sums_equations:
            scores[:] = scores.sum(axis=0)  # infinite where any equation has no model on offer
        points = scores.argmin(axis=1)  # a tie goes to the larger λ
        lam = np.take_along_axis(paths.grid, points[:, None], axis=1)
        at_end = (points == scores.shape[1] - 1) | self._never_began(paths, design)
        return Selection(paths.at(points), lam, at_end)

    def _require_solutions(self, paths: Paths) -> None:
        if paths.length.all():
            return
        if self.penalty:
            raise SolverError("no coefficients meet the constraints at this penalty. Raise it.")
        raise SolverError(
            "even the grid's largest penalty leaves more than N/2 coefficients: the data's "
            "units are too large for the absolute grid. Use S or `grid: relative`."
        )

    def _on_offer(self, paths: Paths, weights: Array | None) -> Array:
        """Which points of each path may be selected."""
        offered = paths.reached
        if self.grid == "glmnet":
            mse = paths.mse
            if self._sums_equations:
                mse = mse.mean(axis=0, keepdims=True)
            offered &= _before_glmnet_stops(mse)
        if weights is not None:  # with every regressor left out, only the empty model is offered
            offered[:, 1:] &= (weights < LEFT_OUT).any(axis=self._lambda_axis, keepdims=True)
        return offered

    def _never_began(self, paths: Paths, design: Design) -> Array:
        """The equations that have something to explain, but are empty even at the smallest λ."""
        last_sizes = paths.size[:, -1]
        empty = last_sizes.sum() == 0 if self.has_one_lambda else last_sizes == 0
        return paths.reached[:, -1] & empty & design.y.any(axis=0)

    def _cross_validate(
        self, sample: Sample, design: Design, paths: Paths, weights: Array | None
    ) -> Array:
        """The loss at each point of the grid, summed over the forward folds."""
        grid = paths.grid[0] if self.joint else paths.grid
        scores = np.zeros(paths.grid.shape)
        for fold in self.folds(design):
            past_paths = self.trace(sample, fold.past, grid, weights)
            for point in range(paths.length.max()):
                errors = fold.y - fold.x @ past_paths.at(point).T
                scores[:, point] += self.loss(sample, errors)
        return scores


def _as_far_as(paths: Paths, ends: Array) -> Paths:
    """Cut paths where a criterion gave up, so that what its peers wanted of them plays no role."""
    return paths._replace(length=np.minimum(paths.length, ends))


def _before_glmnet_stops(mse: Array) -> Array:
    """Which points glmnet would reach by its own rule for ending a path.

    After five points or more, glmnet stops once R² passes 0.999 or grows by under 1e-5 of itself.
    """
    explained = 1 - mse / np.maximum(mse[:, :1], 1e-300)
    stops = (explained > 0.999) | (np.diff(explained, prepend=0) < 1e-5 * explained)
    stops[:, :4] = False
    earlier_stops: Array = np.cumsum(stops, axis=1) - stops
    return earlier_stops == 0
