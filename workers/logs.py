"""Logs as one JSON object a line, on standard error. They hold ids and never sample data."""

import json
import logging
import traceback
from datetime import UTC, datetime

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}
_OURS = ("app", "workers")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        """Return a log record as one line of JSON."""
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "pid": record.process,
        }
        if record.name.partition(".")[0] in _OURS:
            line |= {name: value for name, value in vars(record).items() if name not in _STANDARD}
        else:
            line["logger"] = record.name
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's text can quote the data, so only its type and its place are kept.
            line["error"] = type(error).__name__
            line["traceback"] = [
                f"{frame.f_code.co_filename}:{number} {frame.f_code.co_name}"
                for frame, number in traceback.walk_tb(error.__traceback__)
            ]
        return json.dumps(line, default=str)


def configure_logging(level: str) -> None:
    """Send all logging to standard error, as one JSON object a line.

    `level` applies to the service's own events. Libraries log only warnings and errors.
    """
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    root_level = logging.ERROR if level == "error" else logging.WARNING
    logging.basicConfig(handlers=[handler], level=root_level, force=True)
    logging.captureWarnings(True)
    for name in _OURS:
        logging.getLogger(name).setLevel(level.upper())
