ld_dir('/graph', '*.*', 'urn:graph');
rdf_loader_run();
checkpoint;
