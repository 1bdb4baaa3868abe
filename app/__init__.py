"""HTTP and the `ssr` command."""
