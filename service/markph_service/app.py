"""The FastAPI application."""

import asyncio
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

import markph
from markph.runtime.settings import Settings
from markph.store.catalog import Catalog
from markph_service import web
from markph_service.api import openapi
from markph_service.api.addressing import Addressing
from markph_service.api.audit import name_actor
from markph_service.api.bodies import Bodies
from markph_service.api.context import Service
from markph_service.api.guard import Guard
from markph_service.api.intake import Intake
from markph_service.api.keyring import Keyring
from markph_service.api.metrics import RequestMetrics
from markph_service.api.observe import Observer
from markph_service.api.problems import install_handlers
from markph_service.api.routes import audit, datasets, features, health, jobs, results, submissions
from markph_service.api.upkeep import ServerCare, expire
from markph_service.processes.pool import ProcessPool
from markph_service.serve.disk import DIRECTORY_VARIABLE, Disk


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
    modules = (health, jobs, submissions, results, datasets, features, audit, web)
    routers = [module.router for module in modules]
    for router in routers:
        app.include_router(router, dependencies=[Depends(name_actor)])
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    install_handlers(app, settings, [route for router in routers for route in router.routes])

    app.state.metrics = RequestMetrics()
    app.add_middleware(Guard, settings=settings, keys=Keyring(settings))
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "PUT", "DELETE"],
            allow_headers=["*"],
            expose_headers=["ETag", "Location", "Markph-Access", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(Observer, metrics=app.state.metrics)
    app.add_middleware(Addressing, root_path=settings.root_path)
    return app


@asynccontextmanager
async def _lifespan(settings: Settings, app: FastAPI) -> AsyncIterator[None]:
    catalog, pool = Catalog(settings), ProcessPool(settings)
    intake = Intake(settings, catalog, pool)
    embedded = os.environ.get(DIRECTORY_VARIABLE)
    disk = Disk(Path(embedded), settings.min_free_disk_bytes) if embedded else None
    app.state.service = Service(catalog, pool, intake, Bodies(settings, disk), disk)
    care = ServerCare(settings)
    upkeep = [asyncio.create_task(work) for work in (catalog.endings.listen(), expire(catalog))]
    try:
        yield
    finally:
        for task in upkeep:
            task.cancel()
        pool.close()
        await catalog.close()
        care.close()
