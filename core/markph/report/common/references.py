"""The works that the methods text cites."""

from collections.abc import Iterable
from typing import NamedTuple


class Work(NamedTuple):
    """A reference, and the words by which the text cites it."""

    cited_as: str
    authors: str
    year: int
    title: str
    source: str
    place: str = ""

    @property
    def narrative(self) -> str:
        return f"{self.cited_as} ({self.year})"

    def __str__(self) -> str:
        return f"{self.cited_as}, {self.year}"


AALEN_JOHANSEN = Work(
    "Aalen and Johansen",
    "Aalen OO, Johansen S",
    1978,
    "An empirical transition matrix for non-homogeneous Markov chains based on censored "
    "observations",
    "Scandinavian Journal of Statistics",
    "5(3), 141–150",
)
BARNDORFF_NIELSEN = Work(
    "Barndorff-Nielsen",
    "Barndorff-Nielsen OE",
    1986,
    "Inference on full or partial parameters based on the standardized signed log likelihood ratio",
    "Biometrika",
    "73(2), 307–322",
)
BENJAMINI_HOCHBERG = Work(
    "Benjamini and Hochberg",
    "Benjamini Y, Hochberg Y",
    1995,
    "Controlling the false discovery rate: a practical and powerful approach to multiple testing",
    "Journal of the Royal Statistical Society, Series B",
    "57(1), 289–300",
)
DAI = Work(
    "Dai, Li and Gilbert",
    "Dai JY, Li SS, Gilbert PB",
    2014,
    "Case-only methods for competing risks models with application to assessing "
    "differential vaccine efficacy by viral and host genetics",
    "Biostatistics",
    "15(1), 196–203. PMCID PMC3862206",
)
HENIKOFF = Work(
    "Henikoff and Henikoff",
    "Henikoff S, Henikoff JG",
    1992,
    "Amino acid substitution matrices from protein blocks",
    "Proceedings of the National Academy of Sciences",
    "89(22), 10915–10919",
)
HOLM = Work(
    "Holm",
    "Holm S",
    1979,
    "A simple sequentially rejective multiple test procedure",
    "Scandinavian Journal of Statistics",
    "6(2), 65–70",
)
JURASKA_GILBERT = Work(
    "Juraska and Gilbert",
    "Juraska M, Gilbert PB",
    2013,
    "Mark-specific hazard ratio model with multivariate continuous marks: an application to "
    "vaccine efficacy",
    "Biometrics",
    "69(2), 328–337",
)
JURASKA_GILBERT_MISSING = Work(
    "Juraska and Gilbert",
    "Juraska M, Gilbert PB",
    2016,
    "Mark-specific hazard ratio model with missing multivariate marks",
    "Lifetime Data Analysis",
    "22(4), 606–625",
)
LIN_WEI_YING = Work(
    "Lin, Wei and Ying",
    "Lin DY, Wei LJ, Ying Z",
    1993,
    "Checking the Cox model with cumulative sums of martingale-based residuals",
    "Biometrika",
    "80(3), 557–572",
)
LUNN_MCNEIL = Work(
    "Lunn and McNeil",
    "Lunn M, McNeil D",
    1995,
    "Applying Cox regression to competing risks",
    "Biometrics",
    "51(2), 524–532",
)
QIN_ZHANG = Work(
    "Qin and Zhang",
    "Qin J, Zhang B",
    1997,
    "A goodness-of-fit test for logistic regression models based on case-control data",
    "Biometrika",
    "84(3), 609–618",
)
SUN_GILBERT = Work(
    "Sun and Gilbert",
    "Sun Y, Gilbert PB",
    2012,
    "Estimation of stratified mark-specific proportional hazards models with missing marks",
    "Scandinavian Journal of Statistics",
    "39(1), 34–52",
)
SUN_GILBERT_MCKEAGUE = Work(
    "Sun, Gilbert and McKeague",
    "Sun Y, Gilbert PB, McKeague IW",
    2009,
    "Proportional hazards models with continuous marks",
    "The Annals of Statistics",
    "37(1), 394–426",
)
WESTFALL_YOUNG = Work(
    "Westfall and Young",
    "Westfall PH, Young SS",
    1993,
    "Resampling-Based Multiple Testing: Examples and Methods for p-Value Adjustment",
    "Wiley, New York",
)

_WORKS = [value for value in list(globals().values()) if isinstance(value, Work)]


def cited(paragraphs: Iterable[str]) -> list[Work]:
    """Every work that the paragraphs cite, by author."""
    written = " ".join(paragraphs)
    return [work for work in _WORKS if work.narrative in written or str(work) in written]
