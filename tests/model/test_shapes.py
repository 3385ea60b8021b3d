import numpy as np
import pytest

from smp_tui.base.errors import InvalidValueError
from smp_tui.model.edits import Change, Reshape, parse_wait
from smp_tui.model.named_shapes import Exponential, reshaped
from smp_tui.model.shapes import Blend, Sample
from tests.builders import CHANGES, SHAPES

OBSERVED = Sample(np.array([0, 600, 1800, 90_000.0]))
BASES = {text: reshaped(OBSERVED, Reshape.parse(text)) for text in SHAPES}
BASES["blend"] = Blend(np.array([0.3, 0.7]), (OBSERVED, Exponential(3600)))


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("cap", [None, 9000])
def test_formulas_agree_with_draws(base, cap):
    shape = (
        BASES[base] if cap is None else BASES[base].stretched(0.5, 60).capped(cap).stretched(2, 0)
    )
    draws = shape.draw(np.random.default_rng(0), 200_000)
    times = np.array([0, 1000, 7000, 30_000.0])
    assert draws.min() >= 0
    assert shape.second_moment() == pytest.approx(np.mean(draws**2), rel=0.02)
    assert shape.chance_of_zero() == pytest.approx(np.mean(draws == 0), abs=0.004)
    excess = np.maximum(draws - times[:, None], 0).mean(axis=1)
    assert shape.excess(times) == pytest.approx(excess, abs=0.02 * draws.mean() + 1e-9)


@pytest.mark.parametrize(("text", "hours"), [("normal 1h 2h", 1), ("lognormal 8h 4h", 8)])
def test_the_typed_mean_is_kept(text, hours):
    assert BASES[text].mean() == pytest.approx(3600 * hours, rel=1e-12)


@pytest.mark.parametrize("text", [*CHANGES, *SHAPES, "uniform 1d4h 2d", "x0.123456789", "0.25s"])
def test_a_wait_reads_back_from_its_spelling(text):
    assert parse_wait(str(parse_wait(text))) == parse_wait(text)


def test_changes():
    read = [Change.parse(text) for text in ("x0,5", "-20%", "+20%", "+2h", "−1h", "2h")]
    assert read == [
        *(Change("scale", factor) for factor in (0.5, 0.8, 1.2)),
        *(Change("add", 7200), Change("add", -3600), Change("set", 7200)),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    {
        "x-1": "negative",
        "-150%": "negative",
        "20%": "sign",
        "5": "unit",
        "x1e99": "large",
        "gamma 2h": "shape",
        "normal 8h": "two",
        "uniform 3h 1h": "shortest",
        "cap": "one",
    }.items(),
)
def test_refusals(text, cause):
    with pytest.raises(InvalidValueError, match=cause):
        parse_wait(text)
