add_library(nspsd_io_base STATIC error.c grow.c h5.c packet.c text.c)
target_link_libraries(nspsd_io_base PUBLIC nspsd_hdf5)
