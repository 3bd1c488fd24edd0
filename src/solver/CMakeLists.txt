target_sources(nspsd_core PRIVATE
  admm.c anderson.c answer.c arrays.c auto_ridge.c automatic.c bands.c basis.c bound.c check.c
  columns.c complete.c complete_paper.c complete_psd.c core.c data.c factor.c fgm.c inputs.c
  iterate.c lbfgs.c memory.c methods.c min_norm.c newton.c options.c path.c penalty.c project.c
  proof.c published.c reduce.c review.c ridge.c run.c search.c sign.c solver.c stack.c stream.c
  structures.c weights.c)
add_subdirectory(tiny)
