add_library(nspsd_batch STATIC
  bundle.c clock.c cost.c digest.c service.c recorder.c exchange.c feed.c follow.c inventory.c iterate.c job.c launcher.c
  listing.c load.c machine.c master.c plan.c recheck.c relay.c schedule.c stream.c team.c views.c worker.c)
target_link_libraries(nspsd_batch PUBLIC nspsd_input nspsd_output nspsd_io_base m)

if(NSPSD_MPI)
  target_sources(nspsd_batch PRIVATE comm_mpi.c)
  target_link_libraries(nspsd_batch PUBLIC nspsd_mpi MPI::MPI_C)
else()
  target_sources(nspsd_batch PRIVATE comm_alone.c)
endif()
target_link_libraries(nspsd_batch PUBLIC nspsd)
