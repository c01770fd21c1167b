"""The dashboard: what it remembers, its API, and in `static` its pages."""
