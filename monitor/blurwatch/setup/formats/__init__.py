"""The files that `init --from` reads, one format a module."""
