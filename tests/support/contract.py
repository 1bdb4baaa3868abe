"""The committed OpenAPI document. Running this module (`make openapi`) rewrites it."""

import json

from app.main import create_app
from app.settings import Settings
from tests.support.processes import ROOT

DOCUMENT = ROOT / "docs" / "openapi.json"

if __name__ == "__main__":
    document = create_app(Settings()).openapi()
    DOCUMENT.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
