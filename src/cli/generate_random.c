#include "cli/generate_random.h"

#include <math.h>

/* Steele, Lea and Flood's SplitMix64: a Weyl sequence through a mixing function. */
static uint64_t bits_at(uint64_t key, uint64_t position) {
    uint64_t bits = key + (position + 1) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

static uint64_t next_bits(random_stream *stream) {
    return bits_at(stream->key, stream->position++);
}

/* Strictly between 0 and 1. */
static double to_uniform(uint64_t bits) {
    return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

double random_uniform(random_stream *stream) {
    return to_uniform(next_bits(stream));
}

random_stream random_branch(random_stream parent, uint64_t label) {
    return (random_stream){.key = bits_at(bits_at(~parent.key, 0), label)};
}

/* Box and Muller's transform. */
static void normal_pair(random_stream *stream, double pair[2]) {
    double radius = sqrt(-2 * log(random_uniform(stream)));
    double angle = 2 * M_PI * random_uniform(stream);
    pair[0] = radius * cos(angle);
    pair[1] = radius * sin(angle);
}

void random_normals(random_stream stream, int64_t first, int64_t count, double *values) {
    double pair[2] = {0};
    stream.position = (uint64_t)(first - first % 2);
    for (int64_t i = 0; i < count; i++) {
        int64_t half = (first + i) % 2;
        if (i == 0 || half == 0)
            normal_pair(&stream, pair);
        values[i] = pair[half];
    }
}

/* Marsaglia and Tsang's method for the gamma distribution, which needs a shape of at least 1. */
static double random_gamma(random_stream *stream, double shape) {
    double d = shape - 1.0 / 3;
    for (;;) {
        double pair[2];
        normal_pair(stream, pair);
        double root = 1 + pair[0] / sqrt(9 * d);
        double v = root * root * root;
        double u = random_uniform(stream);
        if (v > 0 && log(u) < pair[0] * pair[0] / 2 + d - d * v + d * log(v))
            return d * v;
    }
}

double random_chi(random_stream *stream, int64_t freedom) {
    if (freedom > 1)
        return sqrt(2 * random_gamma(stream, (double)freedom / 2));
    double pair[2];
    normal_pair(stream, pair);
    return fabs(pair[0]);
}

/* From the tangent of half the angle, which needs no trigonometry. */
void random_rotation(random_stream *stream, double *cosine, double *sine) {
    uint64_t bits = next_bits(stream);
    double t = 2 * to_uniform(bits) - 1;
    double scale = (2 * (double)(bits & 1) - 1) / (1 + t * t);
    *cosine = (1 - t * t) * scale;
    *sine = 2 * t * scale;
}
