import pytest

from tests.corpus import COUNT, case, digest
from tests.support import SAMPLES

RECORDED = (SAMPLES / "runs.txt").read_text().split()


@pytest.mark.parametrize("first", range(0, COUNT, 100))
def test_a_seed_keeps_its_run(first):
    assert [case(number) for number in range(first, first + 100) if digest(number) != RECORDED[number]] == []
