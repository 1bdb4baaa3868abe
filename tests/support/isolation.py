"""A pytest plugin, so that it runs before NumPy is imported: the tests compute as the `ssr` command does."""

from app.cli import use_one_blas_thread

use_one_blas_thread()
