"""The application factory."""

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from bicoh import __version__
from bicoh.backend import KINDS
from bicoh_jobs.settings import Settings
from bicoh_service import openapi, web
from bicoh_service.access import Access
from bicoh_service.backend import Backend
from bicoh_service.metrics import Metrics
from bicoh_service.observed import Observed
from bicoh_service.problems import install_handlers
from bicoh_service.root_path import RootPath
from bicoh_service.routes import batches, jobs, operation, page, preview, results, signals, tables
from bicoh_service.sandbox import note_request
from bicoh_service.warming import Warming


def create_app(settings: Settings) -> FastAPI:
    backend = Backend(settings)
    metrics = Metrics(lambda: backend.waiting.held)
    app = FastAPIOffline(
        title="bicoh",
        version=__version__,
        description=openapi.DESCRIPTION,
        dependencies=[Depends(note_request)],
        redoc_url=None,
        redirect_slashes=False,  # curl would print nothing, and send no job.
        lifespan=lambda _: backend.running(),
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None, "showExtensions": True},
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app.state.backend, app.state.metrics = backend, metrics
    for kind in KINDS.values():
        for of_kind in (jobs, results, page):
            app.include_router(of_kind.router_for(kind))
    for module in (tables, batches, signals, preview, operation):
        app.include_router(module.router)
    web.mount(app)
    install_handlers(app)
    openapi.complete(app)
    app.add_middleware(Warming, backend=backend)
    app.add_middleware(Access, settings=settings)
    app.add_middleware(Observed, metrics=metrics)
    app.add_middleware(RootPath, root=settings.root_path)
    return app
