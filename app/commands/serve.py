"""`ssr serve`."""

import argparse

import uvicorn

from app.main import create_app
from app.settings import Settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8000)


def run(args: argparse.Namespace) -> int:
    uvicorn.run(create_app(Settings()), port=args.port)
    return 0
