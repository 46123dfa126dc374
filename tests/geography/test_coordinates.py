import pytest

from pipeline.errors import PipelineError
from pipeline.geography.coordinates import outside_brazil, parse_altitude, parse_angle


@pytest.mark.parametrize(
    "text",
    ["-22.51", "-22,51", "−22,51°", "22.51S", "22,51 s", "S 22.51", "22°30.6'S", "22º30’36” Sul", "-22 30 36",
     "-22:30:36", "22°30'36''S", "-22.51 S", "22d30m36 S", "22° 30,6′ S"],
)  # fmt: skip
def test_a_latitude_reads_the_same_however_it_is_written(text):
    assert parse_angle(text, "latitude") == pytest.approx(-22.51)


def test_hemispheres_in_both_languages_and_a_sign_on_zero_degrees():
    assert parse_angle("43°12'W", "longitude") == parse_angle("43 12 O", "longitude") == pytest.approx(-43.2)
    assert parse_angle("-0°30'", "latitude") == -0.5
    assert parse_angle("2°49'N", "latitude") == pytest.approx(2 + 49 / 60)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "91", "22°61'S", "22.5°30'S", "43W", "-22N", "1.2.3", "S22S", "1e1"]
)
def test_what_is_no_latitude_is_refused(text):
    with pytest.raises(PipelineError, match="is not a latitude; write it as"):
        parse_angle(text, "latitude")


def test_altitudes():
    texts = ["840", "840,5", "840 m", "1.200", "1,200", "1.200,5", "0", "2.5"]
    assert [parse_altitude(text) for text in texts] == [840, 840.5, 840, 1200, 1200, 1200.5, 0, 2.5]
    for text in ("8400", "-200", "nan", "high"):
        with pytest.raises(PipelineError, match="metres from 0 to 3000"):
            parse_altitude(text)


@pytest.mark.parametrize(
    ("point", "cause"),
    [((22.5, -43.2), "minus"), ((-22.5, 43.2), "minus"), ((22.5, 43.2), "minus"), ((-43.2, -22.5), "swapped")],
)
def test_a_slip_is_answered_with_the_point_that_was_meant(point, cause):
    assert cause in (message := str(outside_brazil(*point)))
    assert message.endswith("--lat=-22.5 --lon=-43.2")
