"""The entry point of `ssr`.

Many projects have an `app` or a `workers` of their own. So a wheel installs ours inside `_ssr_service`, where
no other program finds them, and only the command puts that folder on its path.
"""

import sys
import traceback
from pathlib import Path


def main() -> int:
    here = Path(__file__).parent
    installed = here / "_ssr_service"
    sys.path.insert(0, str(installed if installed.is_dir() else here))
    try:
        from app import cli
    except Exception:
        traceback.print_exc()
        return 2  # As for any fault; see `app.cli`.
    return cli.main()
