import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from markph.runtime.settings import Settings, SettingsError


def test_a_key_may_hold_colons_and_a_tenant_several_keys():
    settings = Settings(api_keys=" a:one:1 ,a:two,b:three,")
    assert settings.tenants_by_key() == {"one:1": "a", "two": "a", "three": "b"}
    assert "three" not in repr(settings)


@pytest.mark.parametrize("keys", ["s3cret", ":s3cret", "a:", "a:s3cret,b:s3cret", ",", "a:s3 cret"])
def test_doubtful_keys_are_refused_without_being_quoted(keys):
    with pytest.raises(SettingsError) as refusal:
        Settings(api_keys=keys).tenants_by_key()
    assert "s3" not in str(refusal.value)


def test_a_key_expires_at_a_time_or_at_the_start_of_a_day_in_utc():
    keys = "a:one expires=2020-03-01, a:two expires=2999-01-01T12:00+02:00, a:three"
    callers = Settings(api_keys=keys).callers_by_key().values()
    assert [(caller.expires, caller.expired) for caller in callers] == [
        (datetime(2020, 3, 1, tzinfo=UTC), True),
        (datetime(2999, 1, 1, 10, tzinfo=UTC), False),
        (None, False),
    ]


@pytest.mark.parametrize(
    "keys",
    [
        {"api_keys": "a:s3cret expires=s3cret"},
        {"api_keys": "a:s3cret, a:s3cret expires=2020-01-01"},
        {"read_only_api_keys": "a:s3cret", "metrics_api_keys": "a:s3cret"},
        {"metrics_api_keys": "a:s3cret"},
    ],
)
def test_a_key_whose_rights_are_unclear_is_refused(keys):
    with pytest.raises(SettingsError) as refusal:
        Settings(**keys).callers_by_key()
    assert "s3" not in str(refusal.value)


def test_an_empty_or_absent_keys_file_does_not_open_the_service(tmp_path):
    (tmp_path / "empty").write_text("# none yet\n")
    for name in ("empty", "absent"):
        with pytest.raises(SettingsError):
            Settings(api_keys_file=tmp_path / name).tenants_by_key()


def test_the_docs_list_every_setting_and_no_other():
    text = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    documented = set(re.findall(r"MARKPH_([A-Z_]+)", text))
    assert documented == {name.upper() for name in Settings.model_fields}
