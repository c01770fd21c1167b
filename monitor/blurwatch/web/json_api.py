"""What every route of the JSON API needs: reading a request, and making the answer."""

import json
import math

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

END_OF_TIME = 1e11
_LONGEST_NOTE = 500


def json_response(body: object, status: int = 200) -> Response:
    """Makes a JSON response in ASCII, as a message may hold a file name's stray bytes."""
    return Response(json.dumps(body, separators=(",", ":")), status, media_type="application/json")


def download(text: str, name: str, media_type: str) -> Response:
    """Makes a response that a browser saves as a file. `name` must be plain ASCII."""
    saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(text, headers=saved_as, media_type=media_type)


async def refusal(_: Request, error: Exception) -> Response:
    """Answers an HTTPException with its reason as JSON."""
    assert isinstance(error, HTTPException)
    response = json_response({"error": error.detail}, error.status_code)
    response.headers.update(error.headers or {})
    return response


def required(request: Request, name: str) -> str:
    if not (value := request.query_params.get(name)):
        raise HTTPException(400, f"{name} is required")
    return value


def flag(request: Request, name: str) -> bool | None:
    """Reads true or false, or None if it is not given."""
    value = request.query_params.get(name, "").lower()
    if value not in ("", "true", "false"):
        raise HTTPException(400, f"{name} must be true or false")
    return value == "true" if value else None


def note(request: Request) -> str | None:
    """Reads an operator's `note` as one line."""
    words = " ".join(request.query_params.get("note", "").split())
    if len(words) > _LONGEST_NOTE:
        raise HTTPException(400, f"note must be at most {_LONGEST_NOTE} characters")
    return words or None


def time_range(request: Request) -> tuple[float, float]:
    """Reads `since` and `until`, which are both optional."""
    since = number(request, "since", 0, 0, END_OF_TIME)
    return since, number(request, "until", END_OF_TIME, since, END_OF_TIME)


def number(request: Request, name: str, default: float, least: float, most: float) -> float:
    try:
        value = float(request.query_params.get(name, default))
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise HTTPException(400, f"{name} must be a number from {least:.0f} to {most:.0f}")
    return value
