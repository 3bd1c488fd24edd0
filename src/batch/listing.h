/* Listing the inputs on all ranks. The master deals out files, or the groups of one file, and the
 * others send back what they find. It lists for itself whatever they could not. */
#ifndef NSPSD_BATCH_LISTING_H
#define NSPSD_BATCH_LISTING_H

#include "io/input/source.h"

/* On the master: a source_dealer. */
void listing_deal(const char *file, const packet *names, const source_options *options,
                  packet *findings);

/* On the master: ends listing_help(). */
void listing_end(void);

/* On every other rank. */
void listing_help(const source_options *options);

#endif
