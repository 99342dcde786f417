"""Where the checkout, its tools and the public data are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
UV = ROOT / ".tools" / "bin" / "uv"
SHARED = ROOT.parent / "shared"
"""Public trials and reference results. Only tests/ci may read them."""
