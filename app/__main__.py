"""The `ssr` command, as `python -m app` in a checkout. A supervisor starts its parts by this file's path."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Ahead of any other project's `app` and `workers`.
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from app.cli import main

    sys.exit(main())
