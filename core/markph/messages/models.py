"""Contrasts, cumulative incidence, and efficacy by mark and time."""

from markph.messages.marks import TEST_NOT_AVAILABLE

NO_CONTRASTS = TEST_NOT_AVAILABLE.says(
    "The hazard ratio against {labels:values} has no finite estimate, so its contrasts and the "
    "Wald and ordered tests could not be computed. Read the sieve test, which needs none, or pool "
    "the rare values."
)
