import re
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


def test_an_empty_or_absent_keys_file_does_not_open_the_service(tmp_path):
    (tmp_path / "empty").write_text("# none yet\n")
    for name in ("empty", "absent"):
        with pytest.raises(SettingsError):
            Settings(api_keys_file=tmp_path / name).tenants_by_key()


def test_the_docs_list_every_setting_and_no_other():
    text = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    documented = set(re.findall(r"MARKPH_([A-Z_]+)", text))
    assert documented == {name.upper() for name in Settings.model_fields}
