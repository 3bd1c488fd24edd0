#include "solver/sign.h"

#include <math.h>

#include "solver/search.h"

double sign_suspicion(const Core *core, double value) {
    const Reduced *reduced = core->reduced;
    double zero_value = 0;
    for (size_t i = 0; i < core->length && !la_failed(core->space); i++)
        zero_value += core->w[i] * core->t[i] * core->t[i];
    zero_value = la_sum(core->space, zero_value);
    return reduced->b_scale *
           sqrt(sign_allowance(core->structure->hermitian, value, zero_value, core->offset,
                               reduced->offset, reduced->b_norm * reduced->b_norm));
}

static bool is_decided(const Search *search, void *most) {
    Certificate now = search->certificate;
    return now.value <= *(double *)most || now.value - now.gap > *(double *)most;
}

bool sign_other_fits(Reducer *reducer, const Data *data, nspsd_options options, double suspicion) {
    Pool pool = {.space = data->pool.space};
    options.sign = options.sign == NSPSD_SIGN_POSITIVE ? NSPSD_SIGN_NEGATIVE : NSPSD_SIGN_POSITIVE;
    options.max_iterations = SIGN_ITERATIONS;
    options.time_limit = 0;
    options.monitor = NULL;
    Reduced reduced = reduce(&pool, reducer, data, &options);
    Core core = core_new(&pool, &reduced, options.structure);
    Search search = search_new(&pool, &core, &options, clock_seconds());
    double most = pow(suspicion / reduced.b_scale, 2) + reduced.offset - core.offset;
    if (!search_closed_form(&search))
        admm_run(&search, is_decided, &most);
    la_release(&pool);
    return search.certificate.value <= most;
}
