"""The HTTP server of `--serve`. Importing `endpoint` loads neither Starlette nor uvicorn."""
