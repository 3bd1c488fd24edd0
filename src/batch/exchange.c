#include "batch/exchange.h"

#include <stdlib.h>
#include <string.h>

/* A matrix is seen as it lies in memory: a run of lines, each a run of entries. */
enum { LINES, ENTRIES, AXES };

/* How one axis is dealt out in blocks, as seen by one process. */
typedef struct {
    int64_t block;
    int position, processes;
} dealing;

typedef struct {
    int64_t first[AXES], count[AXES];
} box;

/* One member's share of a tile. In the member's part it is a box, which travels densely. */
typedef struct {
    dealing deal[AXES];
    box local;
    size_t bytes;
} piece;

/* A scatter or a gather under way. */
typedef struct {
    exchange *team;
    const matrix_form *form;
    const tile_mover *mover;
    const nspsd_matrix *part;
    bool inward; /* towards the master */
    size_t scalar;
    int64_t size[AXES]; /* of a full tile */
    box tile;
} transfer;

exchange exchange_with(worker *self, int leader, int size, grid_shape grid) {
    exchange team = {.self = self, .leader = leader, .size = size, .grid = grid};
    if (size == 1)
        exchange_narrow(&team, leader);
    return team;
}

void exchange_narrow(exchange *team, int rank) {
    team->leader = rank;
    team->size = 1;
    team->grid = (grid_shape){.rows = 1, .cols = 1, .block_size = 1};
}

int exchange_max(const exchange *team, int value) {
    return team->size > 1 ? comm_team_max(value) : value;
}

bool exchange_is_member(const exchange *team) {
    return comm_rank() >= team->leader && comm_rank() < team->leader + team->size;
}

static int hub_of(const exchange *team) {
    return team->members_read ? team->leader : MASTER;
}

static bool is_hub(const exchange *team) {
    return comm_rank() == hub_of(team);
}

bool exchange_takes_part(const exchange *team) {
    return is_hub(team) || exchange_is_member(team);
}

bool exchange_has_file(const exchange *team) {
    return team->members_read ? exchange_is_member(team) : is_hub(team);
}

static int64_t extent(const matrix_form *form, int axis) {
    return (axis == LINES) == form->column_major ? form->cols : form->rows;
}

static dealing dealing_of(const exchange *team, const matrix_form *form, int rank, int axis) {
    const grid_shape *grid = &team->grid;
    bool columns = (axis == LINES) == form->column_major;
    int member = rank - team->leader;
    int processes = columns ? grid->cols : grid->rows;
    if (form->replicated || processes == 1)
        return (dealing){.block = INT64_MAX, .position = 0, .processes = 1};
    return (dealing){.block = grid->block_size,
                     .position = columns ? member % grid->cols : member / grid->cols,
                     .processes = processes};
}

/* How many of the first `count` indices the process holds. */
static int64_t held(const dealing *deal, int64_t count) {
    int64_t round = deal->block * deal->processes;
    int64_t rest = count % round - deal->position * deal->block;
    return count / round * deal->block + (rest > 0 ? least(rest, deal->block) : 0);
}

static int64_t global_index(const dealing *deal, int64_t local) {
    return (local / deal->block * deal->processes + deal->position) * deal->block +
           local % deal->block;
}

static int64_t own_extent(const exchange *team, const matrix_form *form, int axis) {
    dealing deal = dealing_of(team, form, comm_rank(), axis);
    return exchange_is_member(team) ? held(&deal, extent(form, axis)) : 0;
}

nspsd_matrix exchange_view(const exchange *team, const matrix_form *form, void *data) {
    int64_t length = own_extent(team, form, ENTRIES);
    int64_t stride = length > 0 ? length : 1;
    return (nspsd_matrix){.data = data,
                          .scalar = form->scalar,
                          .rows = form->rows,
                          .cols = form->cols,
                          .row_stride = form->column_major ? 1 : stride,
                          .col_stride = form->column_major ? stride : 1};
}

nspsd_matrix exchange_allocate(exchange *team, const matrix_form *form) {
    if (!exchange_is_member(team) || form->rows == 0)
        return (nspsd_matrix){0};
    size_t entries = (size_t)(own_extent(team, form, LINES) * own_extent(team, form, ENTRIES));
    void *data = malloc((entries + 1) * scalar_size(form->scalar));
    if (!data && team->error.kind == IO_OK)
        io_out_of_memory(&team->error);
    return exchange_view(team, form, data);
}

void exchange_share(exchange *team, void *data, size_t bytes) {
    if (!is_hub(team)) {
        comm_receive(hub_of(team), TAG_DATA, data, bytes);
        return;
    }
    for (int rank = team->leader; rank < team->leader + team->size; rank++)
        if (rank != comm_rank())
            comm_send(rank, TAG_DATA, data, bytes);
}

bool exchange_agree(exchange *team) {
    if (!is_hub(team))
        comm_send(hub_of(team), TAG_DATA, &team->error, sizeof team->error);
    for (int rank = team->leader; is_hub(team) && rank < team->leader + team->size; rank++) {
        io_error theirs = {0};
        if (rank != comm_rank())
            comm_receive(rank, TAG_DATA, &theirs, sizeof theirs);
        if (team->error.kind == IO_OK)
            team->error = theirs;
    }
    exchange_share(team, &team->error, sizeof team->error);
    return team->error.kind == IO_OK;
}

static piece piece_of(const transfer *move, int rank) {
    piece share = {.bytes = move->scalar};
    for (int axis = 0; axis < AXES; axis++) {
        const dealing deal = dealing_of(move->team, move->form, rank, axis);
        int64_t first = held(&deal, move->tile.first[axis]);
        int64_t end = held(&deal, move->tile.first[axis] + move->tile.count[axis]);
        share.deal[axis] = deal;
        share.local.first[axis] = first;
        share.local.count[axis] = end - first;
        share.bytes *= (size_t)(end - first);
    }
    return share;
}

/* Copies between the piece buffer and other storage, and returns the buffer's next byte. */
static char *copy_run(char *packed, char *other, size_t bytes, bool pack) {
    memcpy(pack ? packed : other, pack ? other : packed, bytes);
    return packed + bytes;
}

/* Between this rank's tile and the piece buffer. */
static void copy_tile(const transfer *move, const piece *share) {
    const worker *self = move->team->self;
    const box *local = &share->local;
    const dealing *across = &share->deal[ENTRIES];
    int64_t end = local->first[ENTRIES] + local->count[ENTRIES];
    char *packed = self->piece;
    for (int64_t i = 0; i < local->count[LINES]; i++) {
        int64_t line = global_index(&share->deal[LINES], local->first[LINES] + i);
        int64_t origin = (line - move->tile.first[LINES]) * move->tile.count[ENTRIES] -
                         move->tile.first[ENTRIES];
        for (int64_t j = local->first[ENTRIES], run = 0; j < end; j += run) {
            run = least(end - j, across->block - j % across->block);
            char *entries = self->tile + (size_t)(origin + global_index(across, j)) * move->scalar;
            packed = copy_run(packed, entries, (size_t)run * move->scalar, !move->inward);
        }
    }
}

/* Between this rank's part and a packed piece. */
static void copy_part(const transfer *move, const piece *share, char *packed) {
    const box *local = &share->local;
    int64_t stride = own_extent(move->team, move->form, ENTRIES);
    for (int64_t i = 0; i < local->count[LINES]; i++) {
        size_t offset = (size_t)((local->first[LINES] + i) * stride + local->first[ENTRIES]);
        packed = copy_run(packed, (char *)move->part->data + offset * move->scalar,
                          (size_t)local->count[ENTRIES] * move->scalar, move->inward);
    }
}

/* Reads or writes the tile, which is stored in `data`. After a failure it does nothing. */
static void move_tile(const transfer *move, void *data) {
    bool column_major = move->form->column_major;
    int row_axis = column_major ? ENTRIES : LINES;
    int col_axis = column_major ? LINES : ENTRIES;
    const box *tile = &move->tile;
    output_panel panel = {
        .row = tile->first[row_axis],
        .col = tile->first[col_axis],
        .values = (column_major ? nspsd_column_major : nspsd_row_major)(
            move->form->scalar, tile->count[row_axis], tile->count[col_axis], data)};
    if (move->team->error.kind == IO_OK)
        move->mover->move(move->mover->context, &panel, &move->team->error);
}

static void serve_member(const transfer *move, int rank) {
    char *packed = move->team->self->piece;
    piece share = piece_of(move, rank);
    if (share.bytes == 0)
        return;
    if (!move->inward)
        copy_tile(move, &share);
    if (rank == comm_rank())
        copy_part(move, &share, packed);
    else if (move->inward)
        comm_receive(rank, TAG_DATA, packed, share.bytes);
    else
        comm_send(rank, TAG_DATA, packed, share.bytes);
    if (move->inward)
        copy_tile(move, &share);
}

static void lead_tile(const transfer *move) {
    const exchange *team = move->team;
    if (!move->inward)
        move_tile(move, team->self->tile);
    for (int rank = team->leader; rank < team->leader + team->size; rank++)
        serve_member(move, rank);
    if (move->inward)
        move_tile(move, team->self->tile);
}

static void follow_tile(const transfer *move) {
    char *packed = move->team->self->piece;
    piece share = piece_of(move, comm_rank());
    if (share.bytes == 0)
        return;
    if (!move->inward)
        comm_receive(MASTER, TAG_DATA, packed, share.bytes);
    copy_part(move, &share, packed);
    if (move->inward)
        comm_send(MASTER, TAG_DATA, packed, share.bytes);
}

static void choose_tile(const transfer *move, int64_t size[AXES]) {
    const tile_mover *mover = move->mover;
    int64_t room = (int64_t)(TILE_BYTES / move->scalar);
    if (mover->rows > 0 && mover->cols > 0) {
        size[LINES] = move->form->column_major ? mover->cols : mover->rows;
        size[ENTRIES] = move->form->column_major ? mover->rows : mover->cols;
    } else {
        size[ENTRIES] = least(extent(move->form, ENTRIES), room);
        size[LINES] = room / size[ENTRIES];
    }
}

static int64_t tiles_along(const transfer *move, int axis) {
    return (extent(move->form, axis) + move->size[axis] - 1) / move->size[axis];
}

/* Makes tile number `number` the current one. It is empty beyond the last. */
static void turn_to(transfer *move, int64_t number) {
    int64_t across = tiles_along(move, ENTRIES);
    int64_t places[AXES] = {number / across, number % across};
    for (int axis = 0; axis < AXES; axis++) {
        int64_t whole = extent(move->form, axis);
        move->tile.first[axis] = least(places[axis] * move->size[axis], whole);
        move->tile.count[axis] = least(move->size[axis], whole - move->tile.first[axis]);
    }
}

/* Each member reads one of the tiles from number `first` on, and then they swap pieces in pairs. */
static void swap_tiles(transfer *move, int64_t first) {
    const exchange *team = move->team;
    const worker *self = team->self;
    int own = comm_rank() - team->leader;
    turn_to(move, first + own);
    if (move->tile.count[LINES] > 0)
        move_tile(move, self->tile);
    for (int shift = 0; shift < team->size; shift++) {
        int to = (own + shift) % team->size;
        int from = (own + team->size - shift) % team->size;
        turn_to(move, first + own);
        piece given = piece_of(move, team->leader + to);
        copy_tile(move, &given);
        turn_to(move, first + from);
        piece taken = piece_of(move, comm_rank());
        if (shift > 0)
            comm_swap(team->leader + to, self->piece, given.bytes, team->leader + from,
                      self->incoming, taken.bytes);
        copy_part(move, &taken, shift > 0 ? self->incoming : self->piece);
    }
}

static void sweep_tiles(transfer *move) {
    exchange *team = move->team;
    move->size[LINES] = move->size[ENTRIES] = 1;
    if (is_hub(team))
        choose_tile(move, move->size);
    exchange_share(team, move->size, sizeof move->size);
    int64_t count = tiles_along(move, LINES) * tiles_along(move, ENTRIES);
    for (int64_t number = 0; number < count; number += team->members_read ? team->size : 1) {
        turn_to(move, number);
        if (team->members_read)
            swap_tiles(move, number);
        else
            (is_hub(team) ? lead_tile : follow_tile)(move);
    }
}

static void run_transfer(transfer move) {
    const matrix_form *form = move.form;
    move.scalar = scalar_size(form->scalar);
    if (form->rows == 0 || form->cols == 0)
        return;
    if (move.team->leader != hub_of(move.team) || move.team->size > 1) {
        sweep_tiles(&move);
        return;
    }
    move.tile = (box){.count = {extent(form, LINES), extent(form, ENTRIES)}};
    move_tile(&move, move.part->data);
}

void exchange_scatter(exchange *team, const matrix_form *form, const tile_mover *mover,
                      const nspsd_matrix *part) {
    run_transfer((transfer){.team = team, .form = form, .mover = mover, .part = part});
}

void exchange_gather(exchange *team, const matrix_form *form, const tile_mover *mover,
                     const nspsd_matrix *part) {
    run_transfer(
        (transfer){.team = team, .form = form, .mover = mover, .part = part, .inward = true});
}
