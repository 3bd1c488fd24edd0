#include "io/input/file_list.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/grow.h"
#include "io/text.h"

enum { LARGEST_LIST_MIB = 64, READ_BYTES = 4096 };

typedef struct {
    char *bytes; /* with a terminator after them */
    size_t length, capacity;
} contents;

static bool read_stream(FILE *stream, contents *text) {
    size_t got = 0;
    do {
        if (!grow(&text->bytes, &text->capacity, text->length + READ_BYTES, 1))
            return false;
        got = fread(text->bytes + text->length, 1, READ_BYTES, stream);
        text->length += got;
        text->bytes[text->length] = '\0';
    } while (got == READ_BYTES && text->length >> 20 < LARGEST_LIST_MIB);
    return !ferror(stream);
}

static bool read_contents(const char *file, contents *text, io_error *error) {
    FILE *stream = fopen(file, "rbe");
    bool ok = stream && read_stream(stream, text);
    if (!ok)
        io_fail(error, IO_BAD_USAGE, "the list %s cannot be read: %s", file, strerror(errno));
    if (stream)
        fclose(stream);
    return ok;
}

/* Windows PowerShell writes UTF-16, with a mark of the byte order. */
static bool convert_utf16(contents *text) {
    size_t room = 2 * text->length;
    char *converted = calloc(room + 1, 1);
    char *in = text->bytes;
    char *out = converted;
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    bool opened = converter != (iconv_t)-1;
    bool ok = opened && converted && iconv(converter, &in, &text->length, &out, &room) == 0;
    if (opened)
        iconv_close(converter);
    free(text->bytes);
    *text = (contents){.bytes = converted, .length = (size_t)(out - converted)};
    return ok;
}

static bool decode(const char *file, contents *text, io_error *error) {
    if (text->length >> 20 >= LARGEST_LIST_MIB)
        return io_fail(error, IO_BAD_USAGE, "the list %s is over %d MiB; name a list of files",
                       file, LARGEST_LIST_MIB);
    bool is_utf16 =
        text_starts_with(text->bytes, "\xff\xfe") || text_starts_with(text->bytes, "\xfe\xff");
    if ((is_utf16 && !convert_utf16(text)) || strlen(text->bytes) != text->length)
        return io_fail(error, IO_BAD_USAGE,
                       "the list %s is not UTF-8 text with one file name on each line", file);
    return true;
}

/* Drops byte-order marks, which joined lists have on later lines too, and blanks at both ends. */
static char *trim(char *line) {
    static const char mark[] = "\xef\xbb\xbf";
    while (text_starts_with(line, mark))
        line += strlen(mark);
    line += strspn(line, " \t");
    size_t length = strlen(line);
    while (length > 0 && strchr(" \t\x1a", line[length - 1]))
        line[--length] = '\0';
    return line;
}

static char *unquote(char *name) {
    size_t length = strlen(name);
    if (length < 3 || !strchr("\"'", name[0]) || name[length - 1] != name[0])
        return name;
    name[length - 1] = '\0';
    return name + 1;
}

bool file_list_add(file_list *list, char *name, io_error *error) {
    if (!name || !grow(&list->names, &list->capacity, list->count, sizeof(char *))) {
        free(name);
        return io_out_of_memory(error);
    }
    list->names[list->count++] = name;
    return true;
}

/* A name counts from the working folder; failing that, from the list's folder. */
static char *locate(const char *name, const char *file) {
    const char *slash = strrchr(file, '/');
    char *beside = NULL;
    if (!slash || name[0] == '/' || access(name, F_OK) == 0)
        return strdup(name);
    if (asprintf(&beside, "%.*s/%s", (int)(slash - file), file, name) < 0)
        return NULL;
    if (access(beside, F_OK) == 0)
        return beside;
    free(beside);
    return strdup(name);
}

/* Any bytes may name a file, but if they name none and are not UTF-8, that is the likely cause. */
static bool check_encoding(const char *name, const char *file, io_error *error) {
    return text_is_printable(name) || access(name, F_OK) == 0 ||
           io_fail(error, IO_BAD_USAGE,
                   "the list %s names %s, which is not UTF-8; save it as UTF-8", file, name);
}

static bool append_lines(file_list *list, const char *file, char *text, io_error *error) {
    size_t before = list->count;
    for (char *line = strsep(&text, "\r\n"); line; line = strsep(&text, "\r\n")) {
        line = trim(line);
        if (!line[0] || line[0] == '#')
            continue;
        if (!file_list_add(list, locate(unquote(line), file), error) ||
            !check_encoding(list->names[list->count - 1], file, error))
            return false;
    }
    return list->count > before ||
           io_fail(error, IO_BAD_USAGE, "the list %s names no file; put one on each line", file);
}

static bool append_listed(file_list *list, const char *file, io_error *error) {
    contents text = {0};
    bool ok = read_contents(file, &text, error) && decode(file, &text, error) &&
              append_lines(list, file, text.bytes, error);
    free(text.bytes);
    return ok;
}

bool file_list_expand(file_list *list, char *const *words, size_t count, io_error *error) {
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = words[i][0] == '@' ? append_listed(list, words[i] + 1, error)
                                : file_list_add(list, strdup(words[i]), error);
    return ok;
}

void file_list_free(file_list *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->names[i]);
    free(list->names);
    *list = (file_list){0};
}
