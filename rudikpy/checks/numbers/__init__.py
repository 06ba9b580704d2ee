"""Numbers and dates as columns, and the ways in which one can stand out. No I/O."""
