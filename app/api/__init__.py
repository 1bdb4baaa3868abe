"""HTTP: routes, access, limits, errors, logs and metrics, and the OpenAPI document."""
