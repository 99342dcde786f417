"""What the methods section says of clusters and repeated episodes."""

from collections.abc import Sequence

from markph.report import text
from markph.report.common import references as works
from markph.schemas.estimates import Overall
from markph.schemas.model import Design
from markph.schemas.sample import Sample


def paragraph(model: Design, sample: Sample | None, fits: Sequence[Overall | None]) -> list[str]:
    """Empty when the model has no clusters. `fits` has the overall fit, then any others."""
    if sample is None or sample.clusters is None:
        return []
    units = "subject" if model.cluster == model.subject else "cluster"
    summed = "the cases' scores" if model.allocation else "score residuals"
    degrees = fits[0].degrees_of_freedom if fits[0] else None
    return [
        "All of a subject's episodes counted as events, as in the model of "
        f"{works.ANDERSEN_GILL.narrative}, so efficacy is against the rate of episodes."
        if sample.repeated_events
        else "",
        f"The independent units were the {text.count(sample.clusters, units)} given by "
        f"{model.cluster}.",
        f"Variances are sandwich estimates from {summed} summed within them ({works.LIN_WEI}), "
        f"corrected for their number and leverage (after {works.BELL_MCCAFFREY}), and were not "
        "allowed to fall below those of independent events.",
        f"As in a jackknife, a {units} that dominated its arm's events counted for more in them."
        if not model.allocation
        else "",
        "Student's t replaced the normal distribution in Wald and score tests, limits and bands"
        + (f", with {degrees:,.1f} degrees of freedom for overall efficacy." if degrees else "."),
        "The sieve test's score was divided by the square root of its design effect, where that "
        "exceeded 1.",
        f"Where an arm had no event, the events of one {units} counted as one."
        if any(fit and fit.interval == "profile" for fit in fits)
        else "",
    ]
