"""Published results in the store: the latest result of a check, under a name. published.lua has the rules."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ssr_engine.errors import Refusal
from workers.records import QueueUnavailable, decode_failure, decode_time
from workers.server import Server
from workers.submissions import Publication

FORMAT = "1"


class NoSuchCheck(Refusal):
    """The key has published nothing under this name."""

    code = "not_found"

    def __init__(self) -> None:
        super().__init__("This key has published no check under this name. GET /v1/checks lists the names.")


class TooManyChecks(Refusal):
    """The key has used all the names that it may publish under."""

    code = "too_many_checks"

    def __init__(self, most_names: int) -> None:
        super().__init__(
            f"This key has reached its limit of {most_names:,} published checks. Publish under one of its "
            "names, or forget one with DELETE /v1/checks/{name}."
        )


@dataclass(frozen=True)
class StoredCheck:
    """A published result as the store holds it."""

    checked_at: datetime
    result: bytes
    error: bytes | None
    """The failure of the job that published it, whose message replaces the result's."""

    def fields(self) -> dict[str, Any]:
        """Return the result as a dict, with `checked_at` and, if its job failed, the failure's message."""
        fields: dict[str, Any] = json.loads(self.result) | {"checked_at": self.checked_at}
        return fields | {"message": decode_failure(self.error).message} if self.error else fields


class PublishedChecks:
    """Each owner's published results. An owner stands for an API key, and sees only its own."""

    def __init__(self, server: Server, job_ttl_seconds: float) -> None:
        self._call = server.run
        self._job_ttl = round(job_ttl_seconds * 1000)

    def publish(self, owner: str, publication: Publication, result: bytes) -> datetime:
        """Store a check's result under its name, and return the time at which the check was submitted.

        If the name already holds the result of a later submission, that result stays. Raise `TooManyChecks`
        if the name is new and the owner may have no more.
        """
        name, most_names = publication.name, publication.most_names
        submitted_at = self._call("publish", owner, name, publication.age(), most_names, result)
        if submitted_at is None:
            raise TooManyChecks(most_names)
        return decode_time(submitted_at)

    def read(self, owner: str, name: str) -> StoredCheck:
        """Return the result that the owner last published under this name, or raise `NoSuchCheck`."""
        version, submitted_at, result, error = self._call("read_published", owner, name)
        if version is None:
            raise NoSuchCheck
        if version.decode() != FORMAT:
            raise QueueUnavailable("A later release published this check. Upgrade this API process.")
        return StoredCheck(decode_time(submitted_at), result, error)

    def summaries(self, owner: str) -> list[dict[str, Any]]:
        """Return the name, the verdict and the time of each of the owner's results, by name."""
        return [
            {"name": name.decode(), "verdict": verdict.decode(), "checked_at": decode_time(submitted_at)}
            for name, submitted_at, verdict in sorted(self._call("list_published", owner))
        ]

    def forget(self, owner: str, name: str) -> None:
        """Delete the result published under this name, or raise `NoSuchCheck`.

        A check that was submitted before the deletion, and ends after it, is not published.
        """
        if not self._call("forget_published", owner, name, self._job_ttl):
            raise NoSuchCheck
