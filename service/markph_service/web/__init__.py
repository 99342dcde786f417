"""The web page: static files that talk to the public API, and the example that it offers."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, HTMLResponse

from markph.example import EXAMPLE_FEATURES, alignment_path, example_path
from markph_service.web.form import render_page

_STATIC = Path(__file__).parent / "static"
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ASSETS = {
    path.relative_to(_STATIC).as_posix(): path
    for path in _STATIC.rglob("*")
    if path.suffix in _TYPES
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-cache",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def page() -> HTMLResponse:
    return HTMLResponse(render_page(), headers=_HEADERS)


@router.get("/static/{name:path}")
async def asset(name: str) -> FileResponse:
    if name not in _ASSETS:
        raise HTTPException(404, "The web page has no such file.")
    path = _ASSETS[name]
    return FileResponse(path, media_type=_TYPES[path.suffix], headers=_HEADERS)


@router.get("/example.csv")
async def example() -> FileResponse:
    return FileResponse(example_path(), media_type="text/csv", filename="example.csv")


@router.get("/example.fasta")
async def example_alignment() -> FileResponse:
    return FileResponse(alignment_path(), media_type="text/plain", filename="example.fasta")


@router.get("/example-features.json")
async def example_features() -> dict[str, Any]:
    """The rules for the example alignment's features."""
    return EXAMPLE_FEATURES
