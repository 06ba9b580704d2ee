"""Work across two graphs: keys, entity links, schema alignment and rule translation. It does no I/O."""
