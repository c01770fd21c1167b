"""Groups of streams: expanding a source into members, aligning them, and naming the stage of a fault."""
