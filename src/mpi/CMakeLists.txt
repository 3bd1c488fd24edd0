target_sources(nspsd_grid PRIVATE create.c)
