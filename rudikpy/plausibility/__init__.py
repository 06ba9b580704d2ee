"""How likely a triple is to be true, given what rules say of it. Nothing here does I/O."""
