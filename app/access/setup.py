import logging
from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from app.access.guard import Guard
from app.access.origins import keys_required
from app.access.roles import least_role

ORDER = 200

_SCHEME = {
    "type": "http",
    "scheme": "bearer",
    "description": "A key from `onwing keys create`. A service on loopback asks for none, unless told to.",
}

log = logging.getLogger(__name__)


def install(app: FastAPI) -> None:
    if keys_required() and not app.state.aside:
        log.info("API keys are required. Make one with `onwing keys create NAME --role admin`")
    app.add_middleware(Guard)
    derive = app.openapi
    app.openapi = lambda: _declare_access(app, derive())  # type: ignore[method-assign]


def _declare_access(app: FastAPI, document: dict[str, Any]) -> dict[str, Any]:
    document.setdefault("components", {})["securitySchemes"] = {"apiKey": _SCHEME}
    for route in iter_route_contexts(app.routes):
        for method in route.methods or ():
            if operation := document["paths"].get(route.path_format, {}).get(method.lower()):
                role = least_role(method, route.path, route.endpoint)
                operation["security"] = [{"apiKey": []}] if role else []
                operation["x-least-role"] = role and role.value
    return document
