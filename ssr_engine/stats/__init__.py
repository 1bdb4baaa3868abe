"""The mathematics, on arrays. Nothing here knows of requests, results or files."""
