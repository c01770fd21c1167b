"""Reads the body of a request."""

import json
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

_LARGEST = 1 << 16  # bytes


async def json_object(request: Request) -> dict[str, Any]:
    data = b""
    try:
        async for part in request.stream():
            if len(data := data + part) > _LARGEST:
                raise HTTPException(413, f"the body may have {_LARGEST} bytes at most")
        body = json.loads(data)
    except (ValueError, RecursionError, ClientDisconnect):
        body = None
    if not isinstance(body, dict):
        raise HTTPException(400, "the body must be a JSON object")
    return body
