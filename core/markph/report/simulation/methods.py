"""The methods section of a simulation."""

from markph.report import text
from markph.report.common.shared_methods import LIMIT_PROCESSES, MODEL, VARIANCES, kernel_name
from markph.schemas.simulation import SimulationResult


def paragraphs(result: SimulationResult) -> list[list[str]]:
    settings, marks = result.settings, result.curves.marks
    smoothing, inference = settings.smoothing, settings.inference
    sizes = text.listing((f"{size.subjects:,}" for size in result.power_curve), 50)
    if isinstance(smoothing.bandwidth, float):
        bandwidth = f"a bandwidth of {text.number(smoothing.bandwidth, 4)}"
    else:
        rule = "cross-validation" if smoothing.bandwidth else "the default rule"
        bandwidth = f"a bandwidth chosen in each trial by {rule}"
    hazard = " The hazard was exp{γv + (α + βv)z} for marks v in [0, 1] and treatment z."
    return [
        [
            f"We simulated {text.count(settings.replicates, 'trial')} of {sizes} subjects under "
            f"{text.scenario(settings)} (seed {settings.seed})."
            + (hazard if settings.scenario != "crossing" else ""),
            f"Subjects were treated with probability {text.number(settings.allocation)}, and "
            f"exponential censoring removed an expected {text.share(settings.censoring or 0)}.",
        ],
        [
            f"Each trial was analysed under {MODEL}, at {len(marks)} marks from "
            f"{text.number(marks[0])} to {text.number(marks[-1])}, with the "
            f"{kernel_name(smoothing.kernel)} kernel, {bandwidth} and {inference.draws:,} draws.",
            f"Standard errors are from {VARIANCES[inference.variance]}.",
            f"The bands for cumulative efficacy and the tests Ta, Tm1 and Tm2 rest on "
            f"{LIMIT_PROCESSES[inference.method]}.",
            "The sieve test was made on each trial."
            if "sieve" in result.rejection.constant_efficacy
            else "",
            "Each rate is out of the trials in which its test or band exists.",
        ],
    ]
