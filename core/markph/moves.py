"""Where the modules of earlier releases have gone. Each stays importable at its old path."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVES: dict[str, tuple[str, ...]] = {
    "markph.analysis.categories": (
        "markph.analysis.models.incidence.model",
        "markph.analysis.models.lunn_mcneil.model",
    ),
    "markph.analysis.cautions": ("markph.analysis.one_mark.mark_warnings",),
    "markph.analysis.density_ratio": ("markph.analysis.models.density_ratio.estimation",),
    "markph.analysis.density_ratio_notices": (
        "markph.analysis.models.density_ratio.model_warnings",
    ),
    "markph.analysis.effects": ("markph.analysis.one_mark.effects",),
    "markph.analysis.extras": ("markph.analysis.models.diagnostics.sensitivity",),
    "markph.analysis.fitting": ("markph.analysis.one_mark.fitting",),
    "markph.analysis.notices": ("markph.analysis.one_mark.curve_warnings",),
    "markph.analysis.plans": ("markph.analysis.power.power_simulation",),
    "markph.analysis.preparation": (
        "markph.analysis.one_mark.preparation",
        "markph.analysis.one_mark.prepared",
    ),
    "markph.analysis.protocols": ("markph.analysis.power.power_study",),
    "markph.analysis.replicates": ("markph.analysis.simulation.replicates",),
    "markph.analysis.results": ("markph.analysis.one_mark.results",),
    "markph.analysis.screen_marks": ("markph.analysis.screen.mark_list",),
    "markph.analysis.screen_notices": ("markph.analysis.screen.screen_warnings",),
    "markph.analysis.screen_plan": ("markph.analysis.screen.marks_to_analyse",),
    "markph.analysis.screen_reading": ("markph.analysis.screen.mark_reading",),
    "markph.analysis.screen_tests": ("markph.analysis.screen.family_tests",),
    "markph.analysis.screens": ("markph.analysis.screen.screen_results",),
    "markph.analysis.sieve_tests": ("markph.analysis.one_mark.sieve_tests",),
    "markph.analysis.simulations": (
        "markph.analysis.chunks",
        "markph.analysis.simulation.paper_simulation",
    ),
    "markph.report.analysis_findings": (
        "markph.report.one_mark.findings",
        "markph.report.common.overall",
    ),
    "markph.report.analysis_tables": ("markph.report.one_mark.tables",),
    "markph.report.cells": ("markph.report.common.cells",),
    "markph.report.document": (
        "markph.report.formats.html",
        "markph.report.presenter",
        "markph.report.screen.presenter",
    ),
    "markph.report.efficacy_tables": (
        "markph.report.one_mark.efficacy_tables",
        "markph.report.common.units",
        "markph.report.models.incidence.section",
    ),
    "markph.report.figures.diagnostics": ("markph.report.models.diagnostics.figures",),
    "markph.report.figures.efficacy": (
        "markph.report.one_mark.figures.efficacy",
        "markph.report.models.density_ratio.figures",
    ),
    "markph.report.figures.observed": ("markph.report.one_mark.figures.observed",),
    "markph.report.figures.over_time": (
        "markph.report.one_mark.figures.over_time",
        "markph.report.models.incidence.figures",
    ),
    "markph.report.figures.screen": ("markph.report.screen.figures",),
    "markph.report.figures.simulation": ("markph.report.simulation.figures",),
    "markph.report.hypothesis_tables": (
        "markph.report.one_mark.hypothesis_tables",
        "markph.report.models.diagnostics.tables",
    ),
    "markph.report.methods": (
        "markph.report.one_mark.methods",
        "markph.report.assembly",
    ),
    "markph.report.model_tables": (
        "markph.report.models.density_ratio.tables",
        "markph.report.models.missing_marks.section",
    ),
    "markph.report.notebook": ("markph.report.formats.notebook",),
    "markph.report.plan": ("markph.report.power.presenter",),
    "markph.report.references": (
        "markph.report.common.references",
        "markph.report.models.incidence.section",
        "markph.report.models.density_ratio.methods",
        "markph.report.models.diagnostics.section",
        "markph.report.models.lunn_mcneil.section",
    ),
    "markph.report.screen_findings": ("markph.report.screen.findings",),
    "markph.report.screen_methods": ("markph.report.screen.methods",),
    "markph.report.screen_tables": ("markph.report.screen.tables",),
    "markph.report.screening": ("markph.report.screen.screening",),
    "markph.report.shared_methods": ("markph.report.common.shared_methods",),
    "markph.report.simulation": (
        "markph.report.simulation.presenter",
        "markph.report.simulation.rates",
    ),
    "markph.report.table": ("markph.report.formats.csv_table",),
    "markph.report.terms": ("markph.report.advice", "markph.schemas.options"),
    "markph.report.units": (
        "markph.report.common.units",
        "markph.report.one_mark.charts",
    ),
    "markph.report.verdicts": ("markph.report.one_mark.verdicts",),
    "markph.sequences.notices": ("markph.sequences.feature_warnings",),
    "markph.stats.bandwidth": ("markph.stats.kernel.bandwidth",),
    "markph.stats.baseline": ("markph.stats.kernel.baseline",),
    "markph.stats.cause_specific": ("markph.stats.cox.cause_specific",),
    "markph.stats.cell_sums": ("markph.stats.cox.cell_sums",),
    "markph.stats.cox": ("markph.stats.cox.ordinary_fit",),
    "markph.stats.efficacy": ("markph.stats.kernel.efficacy",),
    "markph.stats.goodness_of_fit": ("markph.stats.kernel.goodness_of_fit",),
    "markph.stats.grid": ("markph.stats.kernel.grid",),
    "markph.stats.inference": ("markph.stats.inference.curve_inference",),
    "markph.stats.kernels": ("markph.stats.kernel.kernels",),
    "markph.stats.likelihood": ("markph.stats.cox.likelihood",),
    "markph.stats.local_fit": ("markph.stats.kernel.local_fit",),
    "markph.stats.martingale": ("markph.stats.kernel.martingale",),
    "markph.stats.multiplicity": ("markph.stats.inference.multiplicity",),
    "markph.stats.paper_tests": ("markph.stats.inference.paper_tests",),
    "markph.stats.power_curve": ("markph.stats.simulation.power_curve",),
    "markph.stats.protocol": ("markph.stats.simulation.protocol",),
    "markph.stats.resampling": ("markph.stats.inference.resampling",),
    "markph.stats.risk_sets": ("markph.stats.cox.risk_sets",),
    "markph.stats.risk_sums": ("markph.stats.cox.risk_sums",),
    "markph.stats.running_sums": ("markph.stats.cox.running_sums",),
    "markph.stats.scenarios": ("markph.stats.simulation.scenarios",),
    "markph.stats.score_tests": ("markph.stats.inference.score_tests",),
    "markph.stats.timeline": ("markph.stats.cox.timeline",),
    "markph_service.addressing": ("markph_service.api.addressing",),
    "markph_service.audit": ("markph_service.api.audit",),
    "markph_service.bodies": ("markph_service.api.bodies",),
    "markph_service.context": ("markph_service.api.context",),
    "markph_service.disk": ("markph_service.serve.disk",),
    "markph_service.drafts": ("markph_service.api.drafts",),
    "markph_service.embedded": ("markph_service.serve.embedded",),
    "markph_service.examples": ("markph_service.api.examples",),
    "markph_service.guard": ("markph_service.api.guard",),
    "markph_service.helpers": ("markph_service.processes",),
    "markph_service.helpers.checks": ("markph_service.processes.checks",),
    "markph_service.helpers.chores": ("markph_service.processes.tasks",),
    "markph_service.helpers.features": ("markph_service.processes.features",),
    "markph_service.helpers.multipart": ("markph_service.processes.multipart",),
    "markph_service.helpers.pool": ("markph_service.processes.pool",),
    "markph_service.intake": ("markph_service.api.intake",),
    "markph_service.listener": ("markph_service.serve.listener",),
    "markph_service.metrics": ("markph_service.api.metrics",),
    "markph_service.observe": ("markph_service.api.observe",),
    "markph_service.openapi": ("markph_service.api.openapi",),
    "markph_service.problems": ("markph_service.api.problems",),
    "markph_service.routes": ("markph_service.api.routes",),
    "markph_service.routes.datasets": ("markph_service.api.routes.datasets",),
    "markph_service.routes.features": ("markph_service.api.routes.features",),
    "markph_service.routes.health": ("markph_service.api.routes.health",),
    "markph_service.routes.jobs": ("markph_service.api.routes.jobs",),
    "markph_service.routes.parameters": ("markph_service.api.routes.parameters",),
    "markph_service.routes.results": ("markph_service.api.routes.results",),
    "markph_service.routes.submissions": ("markph_service.api.routes.submissions",),
    "markph_service.server": ("markph_service.serve.server",),
    "markph_service.supervisor": ("markph_service.serve.supervisor",),
    "markph_service.upkeep": ("markph_service.api.upkeep",),
}
"""For each old path, the modules that now hold its names. The first that has a name gives it."""

RENAMED: dict[str, dict[str, str]] = {
    "markph.analysis.protocols": {"Study": "PowerStudy"},
    "markph.analysis.screen_reading": {"Screen": "ScreenData"},
    "markph_service.helpers.chores": {"Chores": "PoolTasks"},
    "markph_service.helpers.pool": {"Chore": "PoolTask", "Helpers": "ProcessPool"},
}
"""For an old path, what its names are now called, where that has changed."""


def former_names(old: str) -> Callable[[str], object]:
    """A module's `__getattr__` that finds the names which `old` had.

    A package or a module that still stands at an old path sets this as its own.
    """

    def find(name: str) -> object:
        if name == "__all__":
            homes = [vars(import_module(home)) for home in MOVES[old]]
            return [each for home in homes for each in home if not each.startswith("_")]
        # `from package import module` asks for an attribute first, and imports it if there is none.
        if not name.startswith("__") and not _is_module(f"{old}.{name}"):
            current = RENAMED.get(old, {}).get(name, name)
            for home in map(import_module, MOVES[old]):
                if hasattr(home, current):
                    return getattr(home, current)
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    return find


def _is_module(path: str) -> bool:
    package = sys.modules[path.rpartition(".")[0]]
    return "__path__" in vars(package) and find_spec(path) is not None


class _MovedModules:
    """The last finder that Python asks, so it sees only paths that have no file."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVES:
            return None
        is_package = any(old.startswith(f"{name}.") for old in MOVES)
        return ModuleSpec(name, _Loader(), is_package=is_package)


class _Loader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = former_names(module.__name__)


def keep_old_paths() -> None:
    """Let `import` find the modules that have moved."""
    sys.meta_path.append(_MovedModules())
