"""Builds the web application from the feature folders."""

from importlib.metadata import version

from anyio import Semaphore
from fastapi import Depends, FastAPI, Request
from fastapi_offline import FastAPIOffline

from app.database import POOL_SIZE
from app.features import feature_modules
from app.openapi import DESCRIPTION, complete_openapi
from app.problem_details import ProblemDetails, handle_errors
from onwing.documents import parse_json


async def _refuse_ambiguous_json(request: Request) -> None:
    """FastAPI keeps the last of two fields with one name, which could drop a rule unseen."""
    if request.headers.get("content-type", "").startswith("application/json") and await request.body():
        parse_json(await request.body())


def create_app(*, aside_for: str | None = None) -> FastAPI:
    """In a process that answers one large request, `aside_for` names the feature whose routes it needs."""
    app = FastAPIOffline(
        title="Onwing",
        version=version("onwing"),
        description=DESCRIPTION,
        openapi_tags=[{"name": "contracts"}, {"name": "jobs"}],  # These come first in the docs.
        redoc_url=None,
        # Swagger UI would otherwise send the document's address to a validator on another host.
        swagger_ui_parameters={"validatorUrl": None},
        dependencies=[Depends(_refuse_ambiguous_json)],
        responses={"default": {"model": ProblemDetails, "description": "A refusal or a fault"}},
    )
    app.state.aside = aside_for is not None
    app.state.session_slots = Semaphore(POOL_SIZE)
    handle_errors(app)
    feature_modules("tables")
    for routes in feature_modules("routes", only=aside_for):
        app.include_router(routes.router)
    # Middleware added later wraps what was added before, so the highest ORDER sees a request first.
    for setup in feature_modules("setup"):
        setup.install(app)
    complete_openapi(app)
    return app
