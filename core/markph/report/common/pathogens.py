"""What a report says of cases that have several pathogens."""

from markph.report import text
from markph.report.common import references as works
from markph.schemas.display import TextTable
from markph.schemas.sample import PathogenReport, Sample


def _shared(sample: Sample | None) -> PathogenReport | None:
    found = sample.pathogens if sample else None
    return found if found and found.shares else None


def finding(sample: Sample | None) -> str:
    if (found := _shared(sample)) is None:
        return ""
    means = ""
    if found.treated.mean and found.control.mean:
        means = (
            f", on average {found.treated.mean:,.1f} in the treated arm and "
            f"{found.control.mean:,.1f} in the control arm"
        )
    return (
        f"Cases had several pathogens{means}. Efficacy by mark is against a pathogen drawn at "
        "random from a case."
    )


def counts_note(sample: Sample | None) -> str:
    return (
        "A value's events are the sum of its shares of cases, rounded." if _shared(sample) else ""
    )


def table(sample: Sample | None) -> list[TextTable]:
    if sample is None or (found := sample.pathogens) is None:
        return []
    rows = [
        [
            name,
            *(f"{count:,}" for count in (arm.cases, arm.cases_with_several, arm.pathogens)),
            text.ABSENT if arm.mean is None else f"{arm.mean:,.1f}",
            f"{arm.most:,}",
        ]
        for name, arm in (("Treated", found.treated), ("Control", found.control))
    ]
    return [
        TextTable(
            name="pathogens",
            title="Pathogens in a case",
            headings=["Arm", "Cases with any", "With several", "Pathogens", "Mean", "Most"],
            rows=rows,
            note="Each row of the second table is a pathogen. Every other table counts cases.",
        )
    ]


def paragraph(sample: Sample | None) -> list[str]:
    """For the methods section. Empty when each case has one pathogen."""
    if sample is None or (found := _shared(sample)) is None:
        return []
    share = f"a share in proportion to {found.weight}" if found.weight else "an equal share"
    return [
        f"A case could have several pathogens. Each that had the mark took {share}, and a case's "
        "shares summed to 1.",
        "In every fit the case was an event of that weight at each of its marks, so efficacy by "
        "mark is against a pathogen drawn at random from a case.",
        f"To first order this is the limit of multiple outputation ({works.FOLLMANN}), with no "
        "random draws.",
        "The sieve test used each case's mean rank, with ranks weighted by the shares.",
        "Where an arm expected fewer than 15 cases of a value, its design effect was at least that "
        "of a quasi-binomial variance.",
        counts_note(sample),
        ""
        if sample.clusters
        else "Variances are sandwich estimates with the subject as the unit "
        f"({works.LIN_WEI}), and were not allowed to fall below the model-based ones. Student's t "
        "replaced the normal distribution in Wald and score tests, limits and bands. The sieve "
        "test's score was divided by the square root of its design effect, where that exceeded 1.",
    ]
