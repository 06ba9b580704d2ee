"""Where facts come from: endpoints and files, and the cache of their answers."""
