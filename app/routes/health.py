"""Routes for those who run the service."""

from typing import Literal

from fastapi import APIRouter

from ssr_engine.schemas.base import Schema

router = APIRouter(tags=["operations"])


class Health(Schema):
    """The API process is alive."""

    status: Literal["ok"]
    """Always `ok`."""


@router.get("/healthz")
async def check_health() -> Health:
    """Answers as long as the API process does, whatever the state of the queue."""
    return Health(status="ok")
