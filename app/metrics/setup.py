from fastapi import FastAPI

from app.access.headers import SecurityHeaders
from app.metrics.requests import RequestLog

ORDER = 300  # Outermost, so that refusals are logged too.


def install(app: FastAPI) -> None:
    if app.state.aside:
        return
    app.add_middleware(RequestLog)
    app.add_middleware(SecurityHeaders)  # Around the log, which answers when a route has crashed.
