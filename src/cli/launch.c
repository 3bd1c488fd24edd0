#include "cli/launch.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "batch/launcher.h"

/* Whether `text` ends with the words after the program's name, with a space between each two. */
static bool ends_with_words(const char *text, char *const *words) {
    size_t length = 0;
    for (char *const *word = words + 1; *word; word++)
        length += strlen(*word) + (word[1] != NULL);
    if (length > strlen(text))
        return false;
    text += strlen(text) - length;
    for (char *const *word = words + 1; *word; word++) {
        if (strncmp(text, *word, strlen(*word)) != 0)
            return false;
        text += strlen(*word) + (word[1] != NULL);
    }
    return true;
}

/* A launcher puts the rank into its children's environment, and has none in its own. */
static bool parent_is_in_task(const char *rank_variable) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/environ", (long)getppid());
    FILE *file = fopen(path, "r");
    if (!file)
        return false; /* a daemon of another user */
    char wanted[128];
    snprintf(wanted, sizeof wanted, "%s=%s", rank_variable, getenv(rank_variable));
    char *entry = NULL;
    size_t capacity = 0;
    bool found = false;
    while (!found && getdelim(&entry, &capacity, '\0', file) > 0)
        found = strcmp(entry, wanted) == 0;
    free(entry);
    fclose(file);
    return found;
}

/* A shell may give its own process to its last command. bash then names the command in `_`, and
 * Open MPI tells what it started in any case. */
static bool replaced_a_shell(char *const *words) {
    const char *program = getenv("OMPI_COMMAND");
    const char *given = getenv("OMPI_ARGV");
    if (program && given) {
        size_t length = strlen(program);
        bool is_shell = length >= 2 && strcmp(program + length - 2, "sh") == 0;
        bool wraps_shell = strstr(given, "sh -c "); /* as env or numactl do */
        return (is_shell && given[0] == '-') || wraps_shell || !ends_with_words(given, words);
    }
    char named[PATH_MAX];
    char own[PATH_MAX];
    const char *last = getenv("_");
    return last && realpath(last, named) && realpath("/proc/self/exe", own) &&
           strcmp(named, own) == 0;
}

bool launch_is_direct(char *const *words) {
    const char *rank_variable = launcher_task().rank_variable;
    return rank_variable && !parent_is_in_task(rank_variable) && !replaced_a_shell(words);
}

/* FNV-1a, over the text and its terminator. */
static uint64_t hash_text(uint64_t hash, const char *text) {
    for (size_t i = 0; i <= strlen(text); i++)
        hash = (hash ^ (unsigned char)text[i]) * UINT64_C(0x100000001b3);
    return hash;
}

/* The tasks' record of one command line, locked; or -1. It lies in the folder that the launcher
 * keeps for the job on this node, and removes afterwards. */
static int open_record(char *const *words) {
    const char *folder = getenv("PMIX_SERVER_TMPDIR");
    const char *job = getenv("PMIX_NAMESPACE");
    char path[PATH_MAX];
    if (!folder || !job || !getcwd(path, sizeof path))
        return -1;
    uint64_t hash = hash_text(hash_text(UINT64_C(0xcbf29ce484222325), job), path);
    for (char *const *word = words + 1; *word; word++)
        hash = hash_text(hash, *word);
    snprintf(path, sizeof path, "%s/nspsd-%016" PRIx64, folder, hash);
    int record = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (record >= 0)
        flock(record, LOCK_EX);
    return record;
}

/* The record's numbers: how many calls are done, the last one's exit code, and each rank's calls.
 */
enum { CALLS_DONE, LAST_CODE, CALLS_OF_RANK };

static int read_number(int record, int index) {
    int value = 0;
    return pread(record, &value, sizeof value, (off_t)sizeof value * index) > 0 ? value : 0;
}

static bool write_number(int record, int index, int value) {
    return pwrite(record, &value, sizeof value, (off_t)sizeof value * index) > 0;
}

exit_code launch_write_once(const command *chosen, const arguments *args, char *const *words) {
    launched_task task = launcher_task();
    int record = task.rank_variable && task.size != 1 ? open_record(words) : -1;
    if (record < 0)
        return chosen->run(args);
    int call = read_number(record, CALLS_OF_RANK + task.rank) + 1;
    exit_code code = (exit_code)read_number(record, LAST_CODE);
    write_number(record, CALLS_OF_RANK + task.rank, call);
    if (call > read_number(record, CALLS_DONE) || access(args->output, F_OK) != 0) {
        code = chosen->run(args);
        if (write_number(record, LAST_CODE, (int)code))
            write_number(record, CALLS_DONE, call);
    }
    close(record);
    return code;
}
