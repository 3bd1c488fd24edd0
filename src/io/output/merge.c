#include "io/output/merge.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/output/part_copy.h"
#include "io/output/part_layout.h"
#include "io/output/reader_state.h"
#include "io/output/virtual.h"
#include "io/text.h"

enum { MISSING_NAMED = 12 };

typedef struct {
    merge_part *parts;
    size_t count;
    attribute_set attributes; /* the first part's, with the times and the memory of all */
    part_layout run;
    file_path *paths; /* of parts that were found in a folder */
} merger;

/* ---- Checking the parts ---- */

static bool read_shard(const output_reader *reader, merge_part *part, io_error *error) {
    const output_attribute *shard = attribute_find(&reader->attributes, SHARD_ATTRIBUTE);
    char *end = NULL;
    part->shard = strtoll(shard ? shard->text : "", &end, 10);
    part->shards = *end == '/' ? strtoll(end + 1, NULL, 10) : 0;
    return (part->shard >= 0 && part->shard < part->shards) ||
           io_fail(error, IO_BAD_USAGE, "%s is not a part: it was solved without --shard",
                   part->path);
}

static void combine_costs(attribute_set *total, const attribute_set *part) {
    for (size_t i = 0; i < total->count; i++) {
        output_attribute *sum = &total->items[i];
        const output_attribute *more = attribute_find(part, sum->name);
        if (more && text_starts_with(sum->name, "seconds"))
            sum->real += more->real;
        if (more && text_starts_with(sum->name, "peak_memory") && more->integer > sum->integer)
            sum->integer = more->integer;
    }
}

static bool take_first(merger *merge, output_reader *reader, io_error *error) {
    if (!part_layout_read(&merge->run, reader->file, reader->path, error) ||
        !output_reader_expect(reader, &merge->run.layout, error))
        return false;
    if (!output_reader_fits(reader))
        return io_fail(error, IO_BAD_USAGE, "%s is damaged: its list of problems has changed",
                       reader->path);
    merge->attributes = reader->attributes;
    reader->attributes = (attribute_set){0};
    return attribute_set_text(&merge->attributes, HASH_ATTRIBUTE, "") || io_out_of_memory(error);
}

static bool take_another(merger *merge, const output_reader *reader, const merge_part *part,
                         io_error *error) {
    const merge_part *first = &merge->parts[0];
    char differences[IO_MESSAGE_SIZE];
    if (attributes_agree(&reader->attributes, &merge->attributes, SHARD_ATTRIBUTE, differences) &&
        part->shards != first->shards)
        snprintf(differences, sizeof differences, "it is one of %" PRId64 " parts, not of %" PRId64,
                 part->shards, first->shards);
    if (differences[0] != '\0')
        return io_fail(error, IO_BAD_USAGE, "%s is from another run than %s: %s", part->path,
                       first->path, differences);
    combine_costs(&merge->attributes, &reader->attributes);
    return true;
}

static bool survey_part(merger *merge, merge_part *part, io_error *error) {
    output_reader *reader = output_reader_open(part->path, error);
    if (reader)
        output_reader_marks(reader, &part->marks);
    bool ok = reader && read_shard(reader, part, error) &&
              (part == merge->parts ? take_first(merge, reader, error)
                                    : take_another(merge, reader, part, error));
    part->by_cost = merge->run.layout.by_cost;
    output_reader_close(reader);
    return ok;
}

static int compare_parts(const void *a, const void *b) {
    const merge_part *x = a, *y = b;
    return x->shard != y->shard ? (x->shard > y->shard) - (x->shard < y->shard)
                                : strcmp(x->path, y->path);
}

/* For sorted parts, none of them repeated. */
static bool fail_missing(const merger *merge, io_error *error) {
    int64_t shards = merge->parts[0].shards, missing = shards - (int64_t)merge->count;
    char list[IO_MESSAGE_SIZE / 2] = "";
    size_t next = 0;
    for (int64_t shard = 0, named = 0; shard < shards && named < MISSING_NAMED; shard++) {
        if (next < merge->count && merge->parts[next].shard == shard)
            next++;
        else
            snprintf(list + strlen(list), sizeof list - strlen(list), "%s%" PRId64 "/%" PRId64,
                     named++ > 0 ? ", " : "", shard, shards);
    }
    return io_fail(error, IO_BAD_USAGE,
                   "%" PRId64 " of the %" PRId64 " parts %s missing: shard %s%s", missing, shards,
                   missing == 1 ? "is" : "are", list, missing > MISSING_NAMED ? ", ..." : "");
}

/* The parts are the files with these names, or else those of `found`. */
static bool name_parts(merger *merge, const output_target *named, const part_list *found,
                       io_error *error) {
    merge->count = found->count > 0 ? (size_t)found->count : named->input_count;
    merge->parts = calloc(merge->count, sizeof *merge->parts);
    merge->paths = calloc((size_t)found->count + 1, sizeof *merge->paths);
    if (!merge->parts || !merge->paths)
        return io_out_of_memory(error);
    for (size_t i = 0; i < merge->count; i++) {
        if (found->count > 0)
            merge->paths[i] = part_in(found->folder.text, (int64_t)i);
        merge->parts[i].path = found->count > 0 ? merge->paths[i].text : named->inputs[i];
        output_target beside = *named;
        beside.inputs = &merge->parts[i].path;
        beside.input_count = 1;
        if (found->count > 0 && !output_check_target(&beside, error))
            return false;
    }
    return true;
}

static bool survey(merger *merge, io_error *error) {
    for (size_t i = 0; i < merge->count; i++)
        if (!survey_part(merge, &merge->parts[i], error))
            return false;
    merge->run.layout.by_cost = false; /* from here on it is the whole's */
    qsort(merge->parts, merge->count, sizeof *merge->parts, compare_parts);
    for (size_t i = 1; i < merge->count; i++) {
        const merge_part *part = &merge->parts[i];
        if (part->shard == part[-1].shard)
            return io_fail(error, IO_BAD_USAGE,
                           "shard %" PRId64 "/%" PRId64 " is repeated: it is both %s and %s",
                           part->shard, part->shards, part[-1].path, part->path);
    }
    return (int64_t)merge->count == merge->parts[0].shards || fail_missing(merge, error);
}

/* ---- Joining them ---- */

/* Gives the whole the marks that one run would have left. With a part of release 1.0, which has no
 * digests, that is its hash. */
static bool mark_whole(merger *merge, io_error *error) {
    const char *file_hash = NULL, *stamp = merge->parts->marks.stamp;
    uint64_t digest = 0;
    for (const merge_part *part = merge->parts; part < merge->parts + merge->count; part++) {
        file_hash = part->marks.file_hash[0] ? part->marks.file_hash : file_hash;
        stamp = strcmp(part->marks.stamp, stamp) == 0 ? stamp : "";
        digest += part->marks.digest;
    }
    char text[MARK_SIZE];
    attribute_set *list = &merge->attributes;
    return (attribute_set_text(list, HASH_ATTRIBUTE,
                               file_hash ? file_hash : digest_text(text, digest)) &&
            attribute_set_text(list, STAMP_ATTRIBUTE, file_hash ? NULL : stamp) &&
            attribute_set_text(list, SAMPLE_ATTRIBUTE, NULL) &&
            attribute_set_text(list, FILES_ATTRIBUTE, NULL) &&
            attribute_set_text(list, FOLDER_ATTRIBUTE, NULL)) ||
           io_out_of_memory(error);
}

static bool copy_part(const merger *merge, const merge_part *part, output_writer *writer,
                      io_error *error) {
    output_layout layout = merge->run.layout;
    layout.shard = part->shard;
    layout.shards = part->shards;
    layout.by_cost = part->by_cost;
    output_reader *reader = output_reader_open(part->path, error);
    bool ok =
        reader && output_reader_expect(reader, &layout, error) && part_copy(reader, writer, error);
    output_reader_close(reader);
    if (!ok && error->kind == IO_BAD_DATA)
        error->kind = IO_BAD_USAGE;
    return ok;
}

static bool join(const merger *merge, output_target target, output_attributes closing,
                 output_tally *tally, io_error *error) {
    target.resume = !target.force; /* writes over what an interrupted merge of this run has left */
    output_writer *writer =
        output_open(&target, &merge->run.layout, attribute_set_view(&merge->attributes), error);
    bool ok = writer != NULL;
    for (size_t i = 0; ok && i < merge->count; i++)
        ok = copy_part(merge, &merge->parts[i], writer, error);
    ok = ok && output_finish(writer, closing, tally, error);
    output_abandon(writer);
    return ok;
}

static void merger_free(merger *merge) {
    part_layout_free(&merge->run);
    attribute_set_free(&merge->attributes);
    free(merge->parts);
    free(merge->paths);
}

bool output_merge(const output_target *target, part_judge judge, output_tally *tally,
                  io_error *error) {
    if (target->input_count == 0)
        return io_fail(error, IO_BAD_USAGE, "there are no parts to merge");
    output_reader *first =
        output_check_target(target, error) ? output_reader_open(target->inputs[0], error) : NULL;
    if (!first)
        return false;
    bool is_virtual = target->input_count == 1 && first->parts.count > 0;
    merger merge = {0};
    bool ok = name_parts(&merge, target, is_virtual ? &first->parts : &(part_list){0}, error) &&
              survey(&merge, error) &&
              ((is_virtual && !judge.insists) ||
               judge.accepts(judge.context, merge.parts, merge.count, error)) &&
              mark_whole(&merge, error) &&
              join(&merge, *target,
                   is_virtual ? attribute_set_view(&first->attributes) : (output_attributes){0},
                   tally, error);
    merger_free(&merge);
    output_reader_close(first);
    return ok;
}

bool output_join_parts(output_claim *claim, output_attributes closing, io_error *error) {
    part_list found = {parts_folder(claim->target->path), claim->writers};
    output_target target = *claim->target;
    target.resume = true; /* an OUT that has appeared is for virtual_write() to refuse */
    merger merge = {0};
    bool ok = name_parts(&merge, &target, &found, error) && survey(&merge, error) &&
              mark_whole(&merge, error) &&
              virtual_write(claim, &merge.run.layout, attribute_set_view(&merge.attributes),
                            closing, error);
    merger_free(&merge);
    return ok;
}
