#include "batch/digest.h"

#include <string.h>

#include "io/sizes.h"

/* An entry's key is a sum of multiples of these odd numbers. */
static const uint64_t PER_ROW = 0x9e3779b97f4a7c15U, PER_COLUMN = 0xd6e8feb86659fd93U,
                      PER_ROLE = 0xbf58476d1ce4e5b9U, IMAGINARY = 0x94d049bb133111ebU;

enum { MOST_LISTED_KEYS = 256 };

static uint64_t key_of(array_role role, int64_t row, int64_t col) {
    return (role + 1U) * PER_ROLE + (uint64_t)row * PER_ROW + (uint64_t)col * PER_COLUMN;
}

/* The product is quadratic in the word, so changes to several entries do not cancel in a sum. */
static uint64_t mix(uint64_t word) {
    __extension__ unsigned __int128 product =
        (unsigned __int128)word * (word ^ UINT64_C(0xc2b2ae3d27d4eb4f));
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* One direction through a matrix. */
typedef struct {
    int64_t count;
    size_t bytes; /* from one entry to the next */
    uint64_t key; /* likewise */
} direction;

static uint64_t sum_doubles(const char *data, uint64_t key, direction outer, direction inner) {
    uint64_t sum = 0;
    for (int64_t line = 0; line < outer.count; line++, data += outer.bytes, key += outer.key) {
        uint64_t own = key;
#pragma GCC unroll 4
        for (int64_t i = 0; i < inner.count; i++) {
            uint64_t bits;
            memcpy(&bits, data + (size_t)i * inner.bytes, sizeof bits);
            sum += mix(bits + own);
            own += inner.key;
        }
    }
    return sum;
}

/* Of matrix number `member` of a stack. */
static uint64_t sum_member(array_role role, const nspsd_matrix *values, int64_t member, int64_t row,
                           int64_t col) {
    if (!values->data)
        return 0;
    size_t size = scalar_size(values->scalar);
    direction down = {values->rows, (size_t)values->row_stride * size, PER_ROW};
    direction across = {values->cols, (size_t)values->col_stride * size, PER_COLUMN};
    bool by_rows = across.count > 1 && across.bytes <= down.bytes;
    direction outer = by_rows ? down : across, inner = by_rows ? across : down;
    const char *data = (const char *)values->data + (size_t)(member * values->stack_stride) * size;
    uint64_t key = key_of(role, row, col);
    uint64_t sum = sum_doubles(data, key, outer, inner);
    if (values->scalar == NSPSD_COMPLEX)
        sum += sum_doubles(data + sizeof(double), key + IMAGINARY, outer, inner);
    return sum;
}

uint64_t digest_entries(array_role role, const nspsd_matrix *values, int64_t row, int64_t col) {
    return sum_member(role, values, 0, row, col);
}

uint64_t digest_problem(size_t set, int64_t index, uint64_t entries) {
    return mix(entries + set * PER_ROW + (uint64_t)index * PER_COLUMN);
}

/* Adds the sums of a stack of small, real, dense matrices, whose keys can be listed once. */
static bool add_small_stack(array_role role, const nspsd_matrix *stack, int64_t count,
                            uint64_t *sums) {
    int64_t entries = stack->rows * stack->cols;
    bool is_dense = (stack->col_stride == 1 && stack->row_stride == stack->cols) ||
                    (stack->row_stride == 1 && stack->col_stride == stack->rows);
    if (!stack->data || stack->scalar != NSPSD_REAL || !is_dense || entries > MOST_LISTED_KEYS ||
        count < 2)
        return false;
    uint64_t keys[MOST_LISTED_KEYS] = {0};
    for (int64_t row = 0; row < stack->rows; row++)
        for (int64_t col = 0; col < stack->cols; col++)
            keys[row * stack->row_stride + col * stack->col_stride] = key_of(role, row, col);
    for (int64_t member = 0; member < count; member++) {
        const double *values = (const double *)stack->data + member * stack->stack_stride;
        uint64_t sum = 0;
#pragma GCC unroll 4
        for (int64_t i = 0; i < entries; i++) {
            uint64_t bits;
            memcpy(&bits, &values[i], sizeof bits);
            sum += mix(bits + keys[i]);
        }
        sums[member] += sum;
    }
    return true;
}

void digest_stacks(size_t set, int64_t first, int64_t count, const nspsd_matrix stacks[ROLE_COUNT],
                   uint64_t *digests) {
    uint64_t shared = 0;
    memset(digests, 0, (size_t)count * sizeof *digests);
    for (array_role role = 0; role < ROLE_COUNT; role++) {
        if (stacks[role].stack_stride == 0)
            shared += sum_member(role, &stacks[role], 0, 0, 0);
        else if (!add_small_stack(role, &stacks[role], count, digests))
            for (int64_t i = 0; i < count; i++)
                digests[i] += sum_member(role, &stacks[role], i, 0, 0);
    }
    for (int64_t i = 0; i < count; i++)
        digests[i] = digest_problem(set, first + i, digests[i] + shared);
}
