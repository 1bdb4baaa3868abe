"""Serves the page at `/`. It holds no data, so it needs no key."""

from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Response

from app.api.page_choices import choices_module

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = {
    file.name: (file.read_bytes(), media_type)
    for file in files("app").joinpath("page").iterdir()
    if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
}
_FILES["choices.js"] = (choices_module(), _MEDIA_TYPES[".js"])
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src blob: data:; frame-ancestors 'self'",
    "Cache-Control": "no-cache",
}


@router.get("/")
async def get_page() -> Response:
    """Return the page."""
    return await get_page_file("index.html")


@router.get("/page/{name}")
async def get_page_file(name: str) -> Response:
    """Return one of the page's scripts, or its style sheet."""
    if name not in _FILES:
        raise HTTPException(404)
    content, media_type = _FILES[name]
    return Response(content, headers=_HEADERS, media_type=media_type)
