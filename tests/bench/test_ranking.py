import numpy as np

from bench.ranking import BLURS, NUISANCES, rightly_ordered, versions
from tests.support.stills import scene


def test_pairs_are_counted_within_and_across_scenes():
    plain = np.array([[1.0, 2.0], [3.0, 4.0]])
    assert rightly_ordered(plain, plain) == (1, 0.5)
    assert rightly_ordered(plain, plain + 10) == (0.5, 0.5)
    assert rightly_ordered(plain, plain * np.nan) == (0, 0)


def test_the_pictures_depend_on_the_seed_alone():
    first, second = (list(versions(scene().astype(np.float32), 1)) for _ in range(2))
    assert len(first) == len(NUISANCES) * len(BLURS)
    assert all(map(np.array_equal, first, second))
