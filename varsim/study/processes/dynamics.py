"""Drawing a process's coefficients: adjusted, and with only the roots that it allows."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from numpy.random import Generator, default_rng

from varsim.blocks.block import OptionError
from varsim.model import spectral_radius
from varsim.model.unit_roots import explodes, is_stationary
from varsim.numerics import Array
from varsim.study.processes.adjustment import Adjustment, ScalingError
from varsim.study.processes.coefficients import Coefficients

MAX_DRAWS = 1000  # with `until_stable`. If fewer are stable, the design is not the one described
TRIAL_DRAWS = 20  # before a run. A design is refused if none of them will do


class RootError(ValueError):
    """The coefficients have a root that the process does not allow."""


@dataclass(frozen=True)
class Dynamics:
    coefficients: Coefficients
    adjust: Adjustment | None
    unit_roots: bool  # whether they are allowed
    rows: int  # over which a root above 1 would grow

    @property
    def _is_always_stable(self) -> bool:
        return self.coefficients.sized_by is None and self.adjust is None

    @property
    def _draws_again(self) -> bool:
        return bool(self.adjust and self.adjust.until_stable and self.coefficients.is_random)

    def draw(self, rng: Generator) -> tuple[Array, bool]:
        """The coefficients, and whether they are stationary."""
        if self._is_always_stable:
            return self.coefficients.draw(rng), True
        if not self._draws_again:
            return self._draw_once(rng)
        for _ in range(MAX_DRAWS):
            with suppress(RootError, ScalingError):
                return self._draw_once(rng)
        raise RootError(f"none of {MAX_DRAWS:,} draws was stable. Shrink the coefficients.")

    def _adjusted(self, rng: Generator) -> Array:
        coefs = self.coefficients.draw(rng)
        return self.adjust.applied_to(coefs) if self.adjust else coefs

    @cached_property
    def _fixed_radius(self) -> float:
        """Of coefficients that are not random. Eigenvalues are too slow for every replication."""
        return spectral_radius(self._adjusted(default_rng(0)))

    def _draw_once(self, rng: Generator) -> tuple[Array, bool]:
        coefs = self._adjusted(rng)
        radius = spectral_radius(coefs) if self.coefficients.is_random else self._fixed_radius
        if is_stationary(radius):
            return coefs, True
        if self.unit_roots and not explodes(radius, self.rows):
            return coefs, False
        raise RootError(self._about_root(radius))

    def _about_root(self, radius: float) -> str:
        remedies = ["Shrink the coefficients until it is below 1"]
        if self.coefficients.is_random:
            remedies.append("draw again with `adjust: {until_stable: true}`")
        if not explodes(radius, self.rows):
            remedies.append("allow it with `start: {unit_roots: true}`")
        problem = f"the process is unstable: its spectral radius is {radius:.4g}"
        return f"{problem}. {', or '.join(remedies)}."

    def check(self, rng: Generator) -> None:
        """Raise an OptionError, whose path starts with a section, if no trial draw will do."""
        if self._is_always_stable:
            return
        varies = self.coefficients.is_random and self.coefficients.redraw
        trials = TRIAL_DRAWS if varies and not self._draws_again else 1
        for _ in range(trials):
            try:
                self.draw(rng)
                return
            except (RootError, ScalingError) as error:
                problem = str(error)
            except Exception:  # A plug-in's own error is recorded where a run meets it.
                return
        if self.adjust:
            raise OptionError(problem, "adjust")
        raise OptionError(problem, "coefficients", str(self.coefficients.sized_by))
