target_sources(nspsd_core PRIVATE
  admm.c anderson.c answer.c arrays.c basis.c check.c complete.c complete_paper.c complete_psd.c
  core.c data.c fgm.c iterate.c memory.c min_norm.c newton.c options.c path.c penalty.c project.c
  proof.c published.c reduce.c run.c search.c solver.c stack.c stream.c weights.c)
target_sources(nspsd_core PRIVATE columns.c)
add_subdirectory(tiny)
