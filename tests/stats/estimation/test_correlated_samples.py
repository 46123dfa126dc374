import numpy as np
from scipy import stats

from pipeline.stats.estimation.correlated_samples import Normals, gev_sample_moments


def test_the_moments_are_scipys_for_the_same_samples():
    shapes = np.array([-0.5, -0.1, -1e-5, 0, 1e-9, 0.002, 0.3, 0.5])
    scores = np.random.default_rng(0).normal(0, 1.5, (shapes.size, 14))
    samples = stats.genextreme.isf(stats.norm.sf(scores), -shapes[:, None], 80, 12)
    ours = gev_sample_moments(scores, {"mu": np.full(8, 80.0), "sigma": np.full(8, 12.0), "xi": shapes})
    np.testing.assert_allclose(ours, stats.lmoment(samples, [1, 2, 3], axis=1).T, rtol=1e-9)


def test_the_kept_draws_run_on_into_the_generators_own():
    for _ in range(2):
        normals, rng = Normals(3, 2), np.random.default_rng([3, 2])
        for shape in ((2, 5), (1000, 600), (7, 3)):
            assert (normals.draw(*shape) == rng.standard_normal(shape)).all()
