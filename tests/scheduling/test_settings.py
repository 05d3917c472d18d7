import numpy as np
import pytest

from tdrs import InputError, Settings


@pytest.mark.parametrize("seed", ["x", "7", None, 1.5, float("nan"), float("inf")])
def test_a_seed_that_is_not_a_whole_number_is_refused(seed):
    with pytest.raises(InputError, match=r"^`seed` is"):
        Settings(seed=seed)


@pytest.mark.parametrize("seed", [0, -1, 2**200, 7.0, np.int64(7)])
def test_any_whole_number_is_a_seed(seed):
    kept = Settings(seed=seed).seed
    assert (kept, type(kept)) == (seed, int)
