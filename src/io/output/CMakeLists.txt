add_library(nspsd_output STATIC
  answers.c attributes.c checkpoint.c column_writer.c files.c history.c iterate.c journal.c ledger.c lock.c
  matrices.c marks.c merge.c neighbour.c outline.c panels.c part_copy.c part_layout.c prefixes.c reader.c record.c
  shares.c summary_columns.c summary_reader.c summary_writer.c tally.c target.c ticker.c undo.c writer.c
  claim.c mosaic.c mosaic_summary.c parts.c virtual.c)
target_link_libraries(nspsd_output PUBLIC nspsd_io_base nspsd PRIVATE Threads::Threads m)
