"""The HTTP server of `--serve`. Only `server`, `guard` and `probes` load Starlette and uvicorn."""
