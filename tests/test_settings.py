import pytest

from pipeline.errors import PipelineError
from pipeline.geography import STATES, distance_km, outlines, state_at
from pipeline.settings import Settings, load_settings, shipped_config
from tests.support.guard.sitecustomize import refuse_other_hosts

CONFIG = 'Source = "zips"\nVARIABLES = ["Rain"]\n[Regions]\n"São João" = ["A001"]\n[blocks]\nlength = "60D"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_a_config_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "my.toml").write_bytes(CONFIG.replace("\n", "\r\n").encode(encoding))
    settings = load_settings(path, blocks={"min_blocks": 9})
    assert (settings.variables, settings.regions) == (("rain",), {"São João": ("A001",)})
    assert (settings.blocks.length, settings.blocks.min_blocks, settings.blocks.min_coverage) == ("60d", 9, 0.8)
    assert settings.source == str(tmp_path.resolve() / "zips")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[blocks]\nlenght = 'month'", "blocks.lenght.*no such setting"),
        ("[blocks]\nmin_coverage = 80", "blocks.min_coverage.*less than or equal to 1"),
        ("[blocks]\nmin_coverage = 0,8", "not valid TOML.*line 2.*decimals with a point"),
        ("variables = 'rain'", "in brackets"),
        ("years = '2020-2015'", "span such as"),
        ("[fit]\nperiods = [1]", "fit.periods"),
    ],
)
def test_a_wrong_setting_names_its_file_and_cause(tmp_path, text, cause):
    (path := tmp_path / "my.toml").write_text(text, encoding="utf-8")
    with pytest.raises(PipelineError, match=cause) as error:
        load_settings(path)
    assert "my.toml" in str(error.value)


@pytest.mark.parametrize("name", ["corumba", "regional-example"])
def test_the_shipped_configs_choose_stations(name):
    assert not load_settings(shipped_config(name)).select.empty


@pytest.mark.parametrize(
    ("latitude", "longitude", "state"),
    [(-15.79, -47.93, "DF"), (-18.997, -57.64, "MS"), (-22.99, -43.19, "RJ"), (-17.96, -38.70, "BA"), (-84, -79, None)],
)
def test_a_state_is_found_inland_on_the_coast_and_on_an_island(latitude, longitude, state):
    assert state_at(latitude, longitude) == state


def test_every_state_has_an_outline_and_a_degree_is_111_km():
    assert outlines().keys() == STATES.keys()
    assert len(STATES) == 27
    assert distance_km(-20, -55, -21, -55) == pytest.approx(111.2, abs=0.1)


def test_the_network_guard_passes_only_loopback():
    # The guard is called as a plain function: no socket is opened.
    refuse_other_hosts("socket.connect", (None, ("127.0.0.1", 80)))
    with pytest.raises(OSError, match="may not reach"):
        refuse_other_hosts("socket.getaddrinfo", ("elsewhere.invalid", 443))


def test_whatever_is_left_out_takes_its_default():
    settings = Settings.model_validate({"select": {"stations": ["A001"]}, "blocks": {"min_blocks": 9}})
    assert (settings.select.stations, settings.select.all) == (("A001",), False)
    assert (settings.blocks.min_blocks, settings.blocks.min_coverage, settings.fit.replicates) == (9, 0.8, 1000)
    assert Settings() == load_settings()
    assert Settings.model_validate(settings.model_dump(mode="json")) == settings
