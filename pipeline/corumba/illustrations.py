"""The parts of the BG paper that need no data: its density figures and its simulation table."""

from dataclasses import dataclass

import numpy as np

from pipeline.corumba.paper import SIMULATION, SIMULATION_DRAWS
from pipeline.stats.distributions.bgumbel import bgumbel


@dataclass(frozen=True)
class Figure:
    """One of the paper's numbers with ours beside it. Ours is None where it could not be computed."""

    printed: str
    ours: float | None

    @property
    def paper(self) -> float:
        return float(self.printed)

    @property
    def digits(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def agrees(self) -> bool | None:
        """To the paper's last printed digit."""
        return None if self.ours is None else abs(self.ours - self.paper) <= 0.5001 * 10**-self.digits


@dataclass(frozen=True)
class DensityFamily:
    name: str
    varied: str
    x: list[float]
    curves: dict[float, list[float]]


def density_families() -> tuple[DensityFamily, ...]:
    x = np.linspace(-8, 18, 131)
    by_delta = {delta: bgumbel.pdf(x, 1, 2, delta).tolist() for delta in (-1.0, -0.3, 0.0, 0.3, 1.0, 3.0)}
    by_mu = {mu: bgumbel.pdf(x, mu, 2, 1).tolist() for mu in (-3.0, -1.0, 0.0, 1.0, 2.0, 4.0)}
    return DensityFamily("delta", "δ", x.tolist(), by_delta), DensityFamily("mu", "μ", x.tolist(), by_mu)


def simulation_table(seed: int) -> dict[tuple[float, float, float], tuple[Figure, ...]]:
    """Our draws are independent, by inversion; the paper's come from a Markov chain."""
    rng, table = np.random.default_rng(seed), {}
    for parameters, printed in SIMULATION.items():
        distribution = bgumbel(*parameters)
        draws = distribution.rvs(SIMULATION_DRAWS, random_state=rng)
        ours = distribution.mean(), draws.mean(), distribution.var(), draws.var(ddof=1)
        table[parameters] = tuple(Figure(text, float(value)) for text, value in zip(printed, ours, strict=True))
    return table
