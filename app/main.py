"""Builds the web application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.inline import Capacity
from app.openapi import complete_document
from app.problems import handle_errors
from app.routes import health
from app.settings import Settings
from ssr_engine.version import __version__

ROUTERS = (health.router,)


def create_app(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="ssr-service",
        version=__version__,
        summary="Stress-strength reliability: R = P(stress < strength), with confidence intervals.",
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise send the document's address to an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.settings = settings
    app.state.capacity = Capacity()
    for router in ROUTERS:
        app.include_router(router)
    handle_errors(app)
    complete_document(app)
    return app
