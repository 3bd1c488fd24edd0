#include "cli/identity.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "batch/recheck.h"
#include "cli/log.h"

#define OTHER_INPUT "its " HASH_ATTRIBUTE " is that of another input"

_Static_assert((int)FILE_MARK_SIZE <= (int)MARK_SIZE, "the marks hold a stamp and a sample");

/* A process that solves all of an input hashes all of it, if that takes only milliseconds. */
static const int64_t MOST_HASHED_ALONE = 64 << 20;

/* ---- Comparing marks with an input ---- */

/* Here and below, an input that differs is IO_BAD_DATA. */
static bool check_file_hash(inventory *inputs, const char *stored, io_error *error) {
    file_hashes hashes;
    return inventory_hash_files(inputs, &hashes, error) &&
           (strcmp(stored, hashes.all) == 0 || strcmp(stored, hashes.direct) == 0 ||
            io_fail(error, IO_BAD_DATA, "the files have other bytes"));
}

static bool check_sample(inventory *inputs, const char *stored, io_error *error) {
    char sample[FILE_MARK_SIZE];
    return file_set_sample(inventory_files(inputs), sample_is_whole(stored), sample, error) &&
           (strcmp(sample, stored) == 0 ||
            io_fail(error, IO_BAD_DATA, "the files have other sizes or bytes"));
}

/* ---- A run ---- */

static bool check_earlier(const input_identity *self, const input_marks *earlier, inventory *inputs,
                          output_writer *writer, io_error *error) {
    if (earlier->file_hash[0])
        return check_file_hash(inputs, earlier->file_hash, error);
    if (strcmp(earlier->stamp, self->marks.stamp) == 0)
        return true;
    if (earlier->sample[0] && !check_sample(inputs, earlier->sample, error))
        return false;
    if (sample_is_whole(earlier->sample))
        return true;
    if (!recheck_saved(inputs, writer, error))
        return false;
    if (earlier->stamp[0])
        log_info("warning: the input was copied or written to since the last attempt. The saved "
                 "solves match it, and any others will take it as it is now");
    return true;
}

static bool take_over(input_identity *self, inventory *inputs, const output_target *target,
                      output_writer *writer, io_error *error) {
    input_marks earlier;
    if (output_earlier_marks(writer, &earlier, error) &&
        check_earlier(self, &earlier, inputs, writer, error)) {
        memcpy(self->marks.file_hash, earlier.file_hash, MARK_SIZE);
        self->marks.digest = earlier.digest;
        return true;
    }
    return error->kind == IO_BAD_DATA &&
           io_fail(error, IO_BAD_USAGE,
                   "cannot resume %s: " OTHER_INPUT
                   ": %s. To start again, give --force in place of --resume",
                   target->path, error->message);
}

static bool note_place(input_identity *self, const file_list *files, io_error *error) {
    size_t size = 0;
    FILE *stream = open_memstream(&self->files, &size);
    for (size_t i = 0; stream && i < files->count; i++)
        fprintf(stream, "%s\n", files->names[i]);
    self->folder = getcwd(NULL, 0);
    return (stream && fclose(stream) == 0) || io_out_of_memory(error);
}

bool identity_establish(input_identity *self, const survey *run, const arguments *args,
                        const output_target *target, output_writer *writer, io_error *error) {
    const file_set *files = inventory_files(run->inputs);
    bool is_part = inventory_layout(run->inputs)->shards > 0;
    bool whole = !is_part && !args->select && run->request.ranks == 1 &&
                 file_set_bytes(files) <= MOST_HASHED_ALONE;
    file_set_stamp(files, self->marks.stamp);
    return (!is_part || note_place(self, &run->files, error)) &&
           (!target->resume || take_over(self, run->inputs, target, writer, error)) &&
           file_set_sample(files, whole, self->marks.sample, error) &&
           output_put_marks(writer, &self->marks, error);
}

output_attributes identity_attributes(input_identity *self, uint64_t digest, attribute_list *list) {
    const output_attribute all[] = {
        {HASH_ATTRIBUTE, .text = digest_text(self->hash, self->marks.digest + digest)},
        {STAMP_ATTRIBUTE, .text = self->marks.stamp},
        {SAMPLE_ATTRIBUTE, .text = self->files ? self->marks.sample : NULL},
        {FILES_ATTRIBUTE, .text = self->files},
        {FOLDER_ATTRIBUTE, .text = self->folder}};
    /* A run that release 1.0 began has solves without digests, and keeps that release's hash. */
    for (size_t i = 0; !self->marks.file_hash[0] && i < sizeof all / sizeof *all; i++)
        if (all[i].text)
            list->items[list->count++] = all[i];
    return (output_attributes){.items = list->items, .count = list->count};
}

void identity_free(input_identity *self) {
    free(self->files);
    free(self->folder);
}

/* ---- Parts ---- */

/* The input of some parts, opened with their options. */
typedef struct {
    arguments args;
    recalled_options recalled;
    survey run;
    int home;     /* the working folder, if the input's names count from another; else negative */
    bool is_open; /* false if the input is nowhere */
} found_input;

static bool name_files(found_input *input, char *lines, io_error *error) {
    file_list_free(&input->run.files);
    char *rest = NULL;
    for (char *name = strtok_r(lines, "\n", &rest); name; name = strtok_r(NULL, "\n", &rest))
        if (!file_list_add(&input->run.files, strdup(name), error))
            return false;
    return true;
}

static bool any_exists(int folder, const file_list *files) {
    for (size_t i = 0; i < files->count; i++)
        if (faccessat(folder, files->names[i], R_OK, 0) == 0)
            return true;
    return false;
}

/* Looks where the part's run found its input, and then in the working folder. */
static bool seek_input(found_input *input, output_reader *part, io_error *error) {
    char *files = output_reader_attribute(part, FILES_ATTRIBUTE);
    char *folder = output_reader_attribute(part, FOLDER_ATTRIBUTE);
    bool ok = !files || name_files(input, files, error);
    int there = folder ? open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (ok && there >= 0 && any_exists(there, &input->run.files)) {
        input->home = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        ok = (input->home >= 0 && fchdir(there) == 0) ||
             io_fail(error, IO_FAILURE, "cannot enter %s: %s", folder, strerror(errno));
    }
    input->is_open = ok && any_exists(AT_FDCWD, &input->run.files);
    if (there >= 0)
        close(there);
    free(files);
    free(folder);
    return ok;
}

static bool find_input(found_input *input, const merge_part *parts, size_t count, io_error *error) {
    bool named = input->args.against != NULL;
    output_reader *part = output_reader_open(parts[0].path, error);
    bool ok = part && recall_options(part, &input->args, &input->recalled, error) &&
              survey_begin(&input->run, &input->args, TASK_VERIFY, (machine){.cores = 1}, 1, error);
    output_reader_close(part);
    input->is_open = ok && named;
    input->args.operands = (char **)&input->args.against;
    ok = ok &&
         (!named || survey_name_files(&input->run, &input->args, 1, input->args.output, error));
    for (size_t i = 0; ok && !input->is_open && i < count; i++) {
        part = output_reader_open(parts[i].path, error);
        ok = part && seek_input(input, part, error);
        output_reader_close(part);
    }
    return ok && (!input->is_open || survey_list(&input->run, &input->args, error));
}

static bool check_solves(found_input *input, const merge_part *part, const char *path,
                         io_error *error) {
    output_layout layout = *inventory_layout(input->run.inputs);
    layout.shard = part->shard;
    layout.shards = part->shards;
    layout.by_cost = part->by_cost;
    output_reader *reader = output_reader_open(path, error);
    bool ok = reader && output_reader_expect(reader, &layout, error) &&
              (output_reader_fits(reader) ||
               io_fail(error, IO_BAD_DATA, "the problems have other names or shapes")) &&
              recheck_result(input->run.inputs, reader, error);
    output_reader_close(reader);
    return ok;
}

static bool check_part(found_input *input, const merge_part *part, const char *home,
                       io_error *error) {
    char path[FILE_PATH_SIZE];
    return check_sample(input->run.inputs, part->marks.sample, error) &&
           check_solves(input, part, file_under(path, home, "", part->path), error);
}

/* `home` is the folder from which the parts' paths count. */
static bool check_parts(found_input *input, const merge_part *parts, size_t count, const char *home,
                        io_error *error) {
    char stamp[FILE_MARK_SIZE];
    file_set_stamp(inventory_files(input->run.inputs), stamp);
    bool hashed = false;
    for (const merge_part *part = parts; part < parts + count; part++) {
        const input_marks *marks = &part->marks;
        bool fits = marks->file_hash[0]
                        ? hashed || check_file_hash(input->run.inputs, marks->file_hash, error)
                        : strcmp(marks->stamp, stamp) == 0 || check_part(input, part, home, error);
        hashed |= marks->file_hash[0] != '\0';
        if (!fits)
            return error->kind == IO_BAD_DATA &&
                   io_fail(error, IO_BAD_USAGE,
                           "%s does not fit %s: " OTHER_INPUT
                           ": %s. Solve it again, or name its input with --against",
                           part->path, input->run.files.names[0], error->message);
    }
    return true;
}

/* Two parts whose stamps are at least so far apart, and are of the same files. */
static bool find_change(const merge_part *parts, size_t count, stamp_change least,
                        const merge_part *pair[2]) {
    for (pair[0] = parts; pair[0] < parts + count; pair[0]++)
        for (pair[1] = pair[0] + 1; pair[1] < parts + count; pair[1]++)
            if (stamp_compare(pair[0]->marks.stamp, pair[1]->marks.stamp) >= least)
                return true;
    return false;
}

static bool fail_change(const merge_part *const pair[2], io_error *error) {
    return io_fail(error, IO_BAD_USAGE,
                   "the input changed between the runs of %s and %s. Solve the earlier parts "
                   "again, or give --against IN to check every part against the input",
                   pair[0]->path, pair[1]->path);
}

static bool judge_without_input(const merge_part *parts, size_t count, io_error *error) {
    const merge_part *pair[2];
    for (size_t i = 0; i < count; i++)
        if (parts[i].marks.file_hash[0])
            return io_fail(error, IO_BAD_USAGE,
                           "%s is from release 1.0 and other parts are not, so they must be "
                           "checked against the input: name it with --against",
                           parts[i].path);
    if (find_change(parts, count, STAMP_TOUCHED, pair))
        return fail_change(pair, error);
    log_info("warning: the parts were solved from copies of the input that are gone. Their sizes "
             "and a sample of their bytes agree; --against IN checks all the data");
    return true;
}

static bool judge_by_input(const arguments *args, const merge_part *parts, size_t count,
                           io_error *error) {
    found_input input = {.args = *args, .home = -1};
    char *home = getcwd(NULL, 0);
    bool ok = find_input(&input, parts, count, error) &&
              (input.is_open ? check_parts(&input, parts, count, home ? home : "", error)
                             : judge_without_input(parts, count, error));
    survey_close(&input.run);
    free_recalled_options(&input.recalled, &input.args);
    free(home);
    if (input.home < 0)
        return ok;
    if (fchdir(input.home) != 0)
        ok = io_fail(error, IO_FAILURE, "cannot return to the working folder: %s", strerror(errno));
    close(input.home);
    return ok;
}

/* The hash of release 1.0, or else the sample. Each is compared only with its like. */
static const char *bytes_mark(const merge_part *part) {
    return part->marks.file_hash[0] ? part->marks.file_hash : part->marks.sample;
}

bool identity_judge_parts(const void *args, const merge_part *parts, size_t count,
                          io_error *error) {
    const merge_part *first[2] = {NULL, NULL}, *pair[2]; /* of release 1.0, and of later ones */
    bool same_stamps = true;
    for (const merge_part *part = parts; part < parts + count; part++) {
        const merge_part **like = &first[!part->marks.file_hash[0]];
        *like = *like ? *like : part;
        if (strcmp(bytes_mark(part), bytes_mark(*like)) != 0)
            return io_fail(error, IO_BAD_USAGE, "%s is from another run than %s: " OTHER_INPUT,
                           part->path, (*like)->path);
        same_stamps &= strcmp(part->marks.stamp, parts->marks.stamp) == 0;
    }
    if (!((const arguments *)args)->against) {
        if (!first[1] || (!first[0] && (same_stamps || sample_is_whole(parts->marks.sample))))
            return true;
        if (find_change(parts, count, STAMP_WRITTEN, pair))
            return fail_change(pair, error);
    }
    return judge_by_input(args, parts, count, error);
}
