"""Builds the web application."""

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from app.api.access import Access
from app.api.error_handlers import handle_errors
from app.api.inline import Capacity
from app.api.metrics import Metrics
from app.api.openapi import complete_document
from app.api.proxies import HeadAsGet, PathPrefix
from app.api.queue import JobQueue
from app.api.request_log import RequestLog
from app.api.routes import (
    analysis,
    checks,
    health,
    jobs,
    page,
    page_check,
    page_tables,
    plots,
    reports,
    samples,
    words,
)
from app.settings import Settings
from ssr_engine.version import __version__

ROUTERS = (
    checks.router,
    analysis.router,
    jobs.router,
    samples.router,
    plots.router,
    reports.router,
    words.router,
    page_check.router,
    page_tables.router,
    health.router,
    page.router,
)


def create_app(settings: Settings) -> FastAPI:
    """Return the application, with its routes, error handlers and middleware."""
    app = FastAPIOffline(
        title="ssr-service",
        version=__version__,
        summary="Stress-strength reliability: R = P(stress < strength), with confidence intervals.",
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise send the document's address to an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
        # These would copy exception texts, and so perhaps sample data, to an OpenTelemetry exporter.
        telemetry={"logs": False, "tracing": False, "metrics": False},
    )
    app.state.settings = settings
    app.state.queue = JobQueue(settings)
    app.state.metrics = Metrics()
    app.state.capacity = Capacity(app.state.metrics.in_flight)
    for router in ROUTERS:
        app.include_router(router)
    handle_errors(app)
    complete_document(app)
    # The last one added sees a request first.
    app.add_middleware(HeadAsGet)
    app.add_middleware(Access, settings=settings)
    if settings.root_path:
        app.add_middleware(PathPrefix, prefix=settings.root_path)
    app.add_middleware(RequestLog, metrics=app.state.metrics)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=[
                "Authorization",
                "Content-Encoding",
                "Content-Type",
                "Idempotency-Key",
                "X-Request-ID",
            ],
            expose_headers=["Content-Disposition", "Location", "Retry-After", "X-Request-ID"],
        )
    return app
