"""The first problems of the sweep of invariants."""

import pytest
from exact import ROOT


@pytest.mark.parametrize("number", range(18))
def test_invariants_hold_without_a_warning(number, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from sweep_invariants import outcome

    ratio, name, said = outcome(number)
    assert ratio < 10 and not said, name
