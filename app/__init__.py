"""The service around the engine: the `ssr` command, HTTP, tables in, and results out."""
