"""The FastAPI application."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

import markph
from markph.runtime.logs import log
from markph.runtime.settings import Settings
from markph.store.catalog import Catalog
from markph.store.errors import StoreUnavailableError
from markph_service import openapi, web
from markph_service.bodies import Bodies
from markph_service.context import Service
from markph_service.guard import Guard
from markph_service.helpers.pool import Helpers
from markph_service.intake import Intake
from markph_service.metrics import RequestMetrics
from markph_service.observe import Observer
from markph_service.problems import install_handlers
from markph_service.routes import datasets, health, jobs, results, submissions


def create_app(settings: Settings) -> FastAPI:
    """Nothing is started or connected until the application is served."""
    app = FastAPIOffline(
        title="markph",
        version=markph.__version__,
        redoc_url=None,
        lifespan=partial(_lifespan, settings),
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
        # FastAPI's own telemetry would export exception messages, which can quote trial data.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    routers = [module.router for module in (health, jobs, submissions, results, datasets, web)]
    for router in routers:
        app.include_router(router)
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    install_handlers(app, settings, [route for router in routers for route in router.routes])

    app.state.metrics = RequestMetrics()
    app.add_middleware(Guard, settings=settings, tenants=settings.tenants_by_key())
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=["ETag", "Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observer, metrics=app.state.metrics)
    return app


@asynccontextmanager
async def _lifespan(settings: Settings, app: FastAPI) -> AsyncIterator[None]:
    catalog, helpers = Catalog(settings), Helpers(settings)
    intake = Intake(settings, catalog, helpers)
    app.state.service = Service(catalog, helpers, intake, Bodies(settings.max_upload_bytes))
    upkeep = [asyncio.create_task(work) for work in (catalog.endings.listen(), _expire(catalog))]
    try:
        yield
    finally:
        for task in upkeep:
            task.cancel()
        helpers.close()
        await catalog.close()


async def _expire(catalog: Catalog) -> None:
    """Workers do this too, but retention must hold when none is running."""
    while True:
        try:
            await catalog.expire()
        except StoreUnavailableError:
            pass
        except Exception as error:
            log("expiry_failed", logging.ERROR, error)
        await asyncio.sleep(1)
