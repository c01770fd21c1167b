"""Trains `edge_blur` on a folder of pictures and a table of viewers' scores."""
