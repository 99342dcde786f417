"""A module that has moved stays importable at its old path."""

from importlib import import_module

import pytest

from markph.moves import MOVES, RENAMED


@pytest.mark.parametrize("old", MOVES)
def test_an_old_path_gives_what_its_new_homes_define(old):
    defined = {}
    for home in map(import_module, reversed(MOVES[old])):
        defined |= {
            name: value
            for name, value in vars(home).items()
            if getattr(value, "__module__", None) == home.__name__ and not name.startswith("_")
        }
    module = import_module(old)
    assert {name: getattr(module, name) for name in defined} == defined


def test_every_form_of_import_works():
    from markph.stats import grid
    from markph.stats.cox import Effect, ordinary_fit
    from markph.stats.kernel.grid import Grid
    from markph_service.routes import health

    assert (grid.Grid, Effect) == (Grid, ordinary_fit.Effect)
    assert health.router is import_module("markph_service.api.routes.health").router
    starred = {}
    exec("from markph.stats.grid import *", starred)
    assert starred["Grid"] is Grid


def test_what_never_existed_is_still_an_error():
    with pytest.raises(ImportError):
        from markph.stats.grid import Lattice  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("markph.stats.lattice")


@pytest.mark.parametrize("old", RENAMED)
def test_a_renamed_name_is_found_at_its_old_path(old):
    for former, current in RENAMED[old].items():
        assert getattr(import_module(old), former) is getattr(import_module(old), current)
