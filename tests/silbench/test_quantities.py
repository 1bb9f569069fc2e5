import pytest

from fmeda import FmedaError
from fmeda.integrity import complement
from silbench.quantities import hours, per_hour, share


@pytest.mark.parametrize(
    ("read", "texts", "value"),
    [
        (share, ["99.9%", " 99.9 % ", "0.999", ".999", "9.99E-1"], 0.999),
        (share, ["1", "100%"], 1),
        (hours, ["6month", "6 Months", "4380", "4380h", "0.5year", "182.5d"], 4380),
        (hours, ["90min", "5400s", "1.5"], 1.5),
        (per_hour, ["200FIT", "200 fit", "2e-7", "2e-7/h", "2e-7 per hour", "0.2fpmh"], 2e-7),
        (hours, ["2W", "2 weeks", "336 hrs", "20160 mins"], 336),
        (per_hour, ["0.876/year", "0.876 failures per year", "0.876 yr^-1", "1e−4 1/h"], 1e-4),
    ],
)
def test_every_spelling_gives_the_same_float(read, texts, value):
    assert {read(text, "--flag") for text in texts} == {value}


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (share, "99", "too large.*99%"),
        (share, "101%", "too large"),
        (share, "0,99", "comma"),
        (share, "nan", "not a number"),
        (share, "", "not a number"),
        (hours, "6m", "unknown unit. Give"),
        (hours, "6 mnoths", "unknown unit. Did you mean 'months'"),
        (per_hour, "0.1/yaer", "unknown unit. Did you mean '/year'"),
        (hours, "-1h", "negative"),
        (hours, "1e999", "too large"),
        (hours, "1e99999999999", "unknown unit"),
        (per_hour, "200", "too large.*200FIT"),
        (per_hour, "8h", "unknown unit"),
        (per_hour, "0.1/train/year", "unknown unit"),
        (per_hour, "1e-6 per use per hour", "unknown unit"),
        (per_hour, "2 trains/year", "unknown unit"),
        (per_hour, "0.1/km/year", "unknown unit"),
        (hours, "8 person h", "unknown unit"),
        (hours, "6ms", "unknown unit"),
        (hours, "5%", "unknown unit"),
        (share, "0.5 people", "unknown unit"),
    ],
)
def test_refusals_name_the_flag_and_the_cause(read, text, cause):
    with pytest.raises(FmedaError, match=f"--flag is .*{cause}"):
        read(text, "--flag")


def test_the_complement_has_no_noise():
    assert complement(0.999999) == 1e-6 != 1 - 0.999999
