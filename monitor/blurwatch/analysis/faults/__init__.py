"""One kind of fault a file. Each has a `Witness`, which says what it sees in one moment."""
