"""The HTTP server of `--serve`, with the dashboard. Importing `endpoint` loads no Starlette or uvicorn."""
