"""The table of features that a request asks of its alignments."""

import numpy as np
import polars as pl

from markph.messages import sequences
from markph.schemas.faults import pointer_to
from markph.schemas.features import SUBJECT, WHOLE, FeatureRules, FeatureSummary
from markph.schemas.limits import Limits
from markph.sequences.alignment import (
    check_comparable,
    common_alphabet,
    ignore_optional_stops,
    read_alignment,
)
from markph.sequences.distances import cost_matrix
from markph.sequences.feature_warnings import feature_warnings
from markph.sequences.numbering import Stretches, read_stretches
from markph.sequences.regions import region_features, window_features
from markph.sequences.sites import gather_sites, site_features, varying_features
from markph.sequences.subjects import choose_subjects
from markph.tables.table import Origin, Table
from markph.tables.wording import listing, refusal, refuse_any, suggestion


def derive_features(tables: list[Table], rules: FeatureRules, limits: Limits) -> Table:
    """A row a subject or a sequence, with the subject's id in `subject`.

    The table's origin says how it was derived.
    """
    alphabet = common_alphabet(tables, rules)
    letters = sum(table.column("residues").str.len_bytes().to_numpy().sum() for table in tables)
    refuse_any(limits.check("max_cells", int(letters), "letters", "/alignments"))
    regions = _read_regions(rules, len(tables))
    costs = cost_matrix(rules.substitution, alphabet)
    titles = [f"Alignment {number}" for number in range(1, len(tables) + 1)]
    alignments = [
        read_alignment(table, rules, alphabet, regions, title if tables[1:] else "The alignment")
        for table, title in zip(tables, titles, strict=True)
    ]
    check_comparable(alignments, alphabet)
    ignore_optional_stops(alignments)
    subjects = choose_subjects(alignments, rules, costs)

    site_regions = [WHOLE] if rules.sites is None else rules.sites
    sites = gather_sites(alignments, subjects.rows, site_regions, alphabet)
    site, kind = varying_features(sites)
    per_region = len(rules.references) + 3 * (alphabet == "protein")
    numbering = alignments[0].numbering
    windows = _count_windows(rules.windows, len(numbering.numbered)) * len(rules.references)
    _check_size(subjects.columns, len(site) + per_region * (len(regions) + 1) + windows, limits)
    parts = []
    for alignment, rows in zip(alignments, subjects.rows, strict=True):
        for block in alignment.blocks(rows):
            part = region_features(alignment, block, alphabet, costs, rules.max_unknown)
            if rules.windows:
                part |= window_features(alignment, block, rules.windows, costs, rules.max_unknown)
            parts.append(part)
    features = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    features |= site_features(sites, site, kind)

    followed = {name: getattr(rules, name) for name in FeatureRules.model_fields}
    settings, pathogens = FeatureRules(**followed), None
    if rules.several == "all":
        settings, pathogens = settings.model_copy(update={"several": None}), subjects.columns.height
    summary = FeatureSummary(
        count=len(features),
        alphabet=alphabet,
        positions=numbering.last,
        regions={
            label: [[first.number, last.number] for first, last in stretches]
            for label, stretches in regions.items()
        },
        sequences=sum(len(alignment.names) for alignment in alignments),
        subjects=subjects.columns[SUBJECT].n_unique(),
        pathogens=pathogens,
        left_out=subjects.left_out,
        settings=settings,
    )
    warnings = list(feature_warnings(alignments, subjects, rules, alphabet))
    origin = Origin(features=summary, warnings=warnings)
    hashes = [table.origin.file_sha256 for table in tables if table.origin.file_sha256]
    origin.alignment_sha256 = hashes if len(hashes) == len(tables) else []
    columns = [pl.Series(name, values, nan_to_null=True) for name, values in features.items()]
    frame = pl.DataFrame([*subjects.columns, *columns])
    return Table(frame, np.arange(1, frame.height + 1), origin)


def _read_regions(rules: FeatureRules, alignments: int) -> dict[str, Stretches]:
    known = [WHOLE, *rules.regions]
    for index, label in enumerate(rules.sites or []):
        if label not in known:
            detail = f"There is no region {listing([label])}. {suggestion(label, known, 'regions')}"
            raise refusal(detail, f"/sites/{index}")
    regions = {}
    for label, text in rules.regions.items():
        regions[label] = read_stretches(text, pointer_to("regions", label))
        inserted = [end for stretch in regions[label] for end in stretch if end.inserted]
        if inserted and alignments > 1:
            raise refusal(
                f"Position {inserted[0]} is an inserted column, and those of different alignments "
                "do not correspond. Give numbered positions: a range covers the columns between.",
                pointer_to("regions", label),
            )
    return regions


def _count_windows(size: int | None, positions: int) -> int:
    if size is not None and size > positions:
        raise refusal(sequences.WINDOW_TOO_LONG(size=size, positions=positions), "/windows")
    return 0 if size is None else positions - size + 1


def _check_size(rows: pl.DataFrame, features: int, limits: Limits) -> None:
    if not features:
        raise refusal(sequences.NO_FEATURES(), "/sites")
    refuse_any(
        limits.check("max_columns", features + rows.width, "columns", "/sites")
        or limits.check("max_cells", (features + rows.width) * rows.height, "cells", "/sites")
    )
