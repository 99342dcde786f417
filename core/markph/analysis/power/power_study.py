"""From a request to plan a trial to its protocol, and the sizes to simulate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from markph.analysis.chunks import ascending
from markph.messages.planning import EVENTS_AND_SUBJECTS
from markph.schemas import planning
from markph.schemas.faults import Fault, InputError
from markph.schemas.limits import Limits
from markph.schemas.options import PROTOCOL_INFERENCE
from markph.schemas.settings import Smoothing
from markph.schemas.simulation import SimulationInference, SimulationRequest
from markph.stats.simulation.protocol import Protocol, hazard_ratios, rough_statistic
from markph.stats.trial import Floats

_QUANTILES = (np.arange(4096) + 0.5) / 4096
"""A continuous distribution is drawn from as these, equally likely."""
_LADDER = np.array([0.3, 0.55, 0.8, 1.05, 1.35, 1.75, 2.5])
"""The default sizes, as multiples of a rough guess at the events needed for 80% power."""
_GUESSES = (30, 2_000)
_FEWEST_IN_ARM = 3
"""With fewer events expected in an arm the test has little power, whatever the effect."""
_PLAIN_LADDER = (25, 50, 100, 200, 400, 800)
"""For a protocol whose number needed, if there is one, is out of the ladder's reach."""
_WORK_PER_EVENT = 300
"""An event costs about as much as this many of the grid points x draws that `max_work` counts."""


@dataclass(frozen=True)
class Size:
    subjects: int
    events: float
    """Expected, when the request gives subjects; else exact."""


@dataclass(frozen=True, eq=False)
class PowerStudy:
    """What is simulated for a plan."""

    request: SimulationRequest
    scenario: planning.ProtocolScenario
    protocol: Protocol
    sizes: list[Size]

    @property
    def test(self) -> str:
        side = self.request.sieve or "two_sided"
        return "sieve" if side == "two_sided" else f"sieve_{side}"


def study_for(request: SimulationRequest, scenario: planning.ProtocolScenario) -> PowerStudy:
    protocol = _protocol(scenario, request.allocation)
    if request.subjects is not None:
        sizes = [Size(each, each * protocol.event_rate) for each in ascending(request.subjects)]
    else:
        events = ascending(request.events or _default_events(protocol, request))
        sizes = [Size(subjects_for(protocol, each), each) for each in events]
    return PowerStudy(request, scenario, protocol, sizes)


def subjects_for(protocol: Protocol, events: int) -> int:
    return int(np.ceil(events / protocol.event_rate))


def direction(protocol: Protocol, request: SimulationRequest) -> float:
    """The drift of the planned test's statistic for each √event; negative on the wrong side."""
    drift, _ = rough_statistic(protocol)
    return {"falls": drift, "rises": -drift}.get(request.sieve or "", abs(drift))


def check_plan(
    request: SimulationRequest, scenario: planning.ProtocolScenario, limits: Limits
) -> None:
    """Raise an `InputError` with every fault of the request."""
    plain = SimulationInference(**request.inference.model_dump(include={*PROTOCOL_INFERENCE}))
    unused = {
        "/censoring": request.censoring is not None,
        "/smoothing": request.smoothing != Smoothing(),
        **{f"/inference/{name}": v != getattr(plain, name) for name, v in request.inference},
    }
    faults = [
        Fault(pointer=at, detail="This is for the paper's scenarios, not a protocol. Remove it.")
        for at, given in unused.items()
        if given
    ]
    if request.subjects is not None and request.events is not None:
        faults.append(Fault(pointer="/subjects", detail=EVENTS_AND_SUBJECTS()))
    if request.subjects is not None and max(ascending(request.subjects)) > 10**12:
        faults.append(Fault(pointer="/subjects", detail="Give at most 10^12 subjects."))
    if faults:
        raise InputError(*faults)

    sizes = study_for(request, scenario).sizes
    if sizes[-1].events > planning.MAX_EVENTS:
        detail = f"That many give over {planning.MAX_EVENTS:,} events. Use fewer."
        raise InputError(Fault(pointer="/subjects", detail=detail))
    total = request.replicates * len(sizes)
    work = _WORK_PER_EVENT * request.replicates * round(sum(size.events for size in sizes))
    faults = limits.check("max_replicates", total, "replicates over all sizes", "/replicates")
    faults += limits.check(
        "max_work", work, f"({_WORK_PER_EVENT} x events x replicates)", "/replicates"
    )
    if faults:
        raise InputError(*faults)


def _protocol(scenario: planning.ProtocolScenario, allocation: float) -> Protocol:
    values, weights = _support(scenario.marks)
    marks, place = np.unique(values, return_inverse=True)
    if len(marks) < 2 or not np.isfinite(marks).all():
        detail = "These marks do not vary, or vary too much to draw. Give another distribution."
        raise InputError(Fault(pointer="/scenario/marks", detail=detail))
    stated, ve = np.array([(point.mark, point.ve) for point in scenario.efficacy]).T
    if isinstance(scenario.marks, planning.LognormalMarks):
        stated = np.log10(stated)
    shares = np.bincount(place, weights)
    return Protocol(
        attack_rate=scenario.attack_rate,
        marks=marks,
        shares=shares / shares.sum(),
        hazard_ratio=hazard_ratios(marks, stated, ve),
        waning=scenario.waning,
        allocation=allocation,
    )


def _support(marks: planning.MarkDistribution) -> tuple[Floats, list[float] | None]:
    """The values and any weights. Lognormal marks are logarithms: the test uses only ranks."""
    match marks:
        case planning.NormalMarks():
            return marks.mean + marks.sd * ndtri(_QUANTILES), None
        case planning.LognormalMarks():
            return np.log10(marks.median) + marks.log10_sd * ndtri(_QUANTILES), None
        case planning.GammaMarks():
            shape = np.clip(marks.mean / max(marks.sd, 1e-100), 1e-50, 1e50) ** 2
            return gammaincinv(shape, _QUANTILES) * marks.mean / shape, None
        case planning.UniformMarks():
            return marks.low + (marks.high - marks.low) * _QUANTILES, None
        case planning.DiscreteMarks():
            return np.array(marks.values), marks.shares


def _default_events(protocol: Protocol, request: SimulationRequest) -> list[int]:
    """Sizes on either side of the numbers needed, to two significant digits."""
    drift = direction(protocol, request)
    if drift < 1e-6:
        return list(_PLAIN_LADDER)
    tail = (1 - request.inference.level) / (1 if request.sieve in ("falls", "rises") else 2)
    sd = max(rough_statistic(protocol)[1], 1)
    smaller_arm = max(min(protocol.treated_share, 1 - protocol.treated_share), 1e-9)
    guess = max(((sd * ndtri(0.8) - ndtri(tail)) / drift) ** 2, _FEWEST_IN_ARM / smaller_arm)
    if guess > _GUESSES[1] * _LADDER[-1]:
        return list(_PLAIN_LADDER)
    guess = np.clip(guess, *_GUESSES)
    return [max(10, int(float(f"{events:.2g}"))) for events in guess * _LADDER]
