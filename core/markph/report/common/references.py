"""The works that the methods text cites. An optional model declares its own in its section."""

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


ANDERSEN_GILL = Work(
    "Andersen and Gill",
    "Andersen PK, Gill RD",
    1982,
    "Cox's regression model for counting processes: a large sample study",
    "The Annals of Statistics",
    "10(4), 1100–1120",
)
BARNDORFF_NIELSEN = Work(
    "Barndorff-Nielsen",
    "Barndorff-Nielsen OE",
    1986,
    "Inference on full or partial parameters based on the standardized signed log likelihood ratio",
    "Biometrika",
    "73(2), 307–322",
)
BELL_MCCAFFREY = Work(
    "Bell and McCaffrey",
    "Bell RM, McCaffrey DF",
    2002,
    "Bias reduction in standard errors for linear regression with multi-stage samples",
    "Survey Methodology",
    "28(2), 169–181",
)
BENJAMINI_HOCHBERG = Work(
    "Benjamini and Hochberg",
    "Benjamini Y, Hochberg Y",
    1995,
    "Controlling the false discovery rate: a practical and powerful approach to multiple testing",
    "Journal of the Royal Statistical Society, Series B",
    "57(1), 289–300",
)
COX_REID = Work(
    "Cox and Reid",
    "Cox DR, Reid N",
    1987,
    "Parameter orthogonality and approximate conditional inference",
    "Journal of the Royal Statistical Society, Series B",
    "49(1), 1–39",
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
FOLLMANN = Work(
    "Follmann, Proschan and Leifer",
    "Follmann D, Proschan M, Leifer E",
    2003,
    "Multiple outputation: inference for complex clustered data by averaging analyses from "
    "independent data",
    "Biometrics",
    "59(2), 420–429",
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
LIN_WEI = Work(
    "Lin and Wei",
    "Lin DY, Wei LJ",
    1989,
    "The robust inference for the Cox proportional hazards model",
    "Journal of the American Statistical Association",
    "84(408), 1074–1078",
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


def cited(paragraphs: Iterable[str], further: Iterable[Work] = ()) -> list[Work]:
    """The works that the paragraphs cite, from this module and `further`, by author and year."""
    written = " ".join(paragraphs)
    known = sorted({*_WORKS, *further}, key=lambda work: (work.authors, work.year))
    return [work for work in known if work.narrative in written or str(work) in written]
