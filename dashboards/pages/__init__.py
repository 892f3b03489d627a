"""One module for each kind of result, which lays out its report."""
