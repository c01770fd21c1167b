"""The dashboard: its state, its API, and in `static` its pages."""
