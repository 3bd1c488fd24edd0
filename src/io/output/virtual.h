/* OUT as virtual datasets over the parts in OUT.parts. It reads like any result, wherever the two
 * are moved together. */
#ifndef NSPSD_IO_OUTPUT_VIRTUAL_H
#define NSPSD_IO_OUTPUT_VIRTUAL_H

#include "io/output/claim.h"

/* Makes OUT appear. `layout` and `attributes` are the whole run's, and `closing` overrides. */
bool virtual_write(output_claim *claim, const output_layout *layout, output_attributes attributes,
                   output_attributes closing, io_error *error);

#endif
