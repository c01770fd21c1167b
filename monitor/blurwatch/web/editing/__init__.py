"""The routes by which the dashboard edits cameras."""
