"""Import this before NumPy, to compute as the `ssr` command does. Pytest loads it as a plugin."""

from app.cli import use_one_blas_thread

use_one_blas_thread()
