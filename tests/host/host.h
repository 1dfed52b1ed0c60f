/* What the host programs share: a check, the methods, and a small problem. */
#ifndef HOST_H
#define HOST_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <vextrap.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

#define CHECK(condition)                                                          \
    do {                                                                          \
        if (!(condition)) {                                                       \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition); \
            exit(1);                                                              \
        }                                                                         \
    } while (0)

enum { VARIANTS = 6 };

/* Variant 4 is RRE with landmarks, and the others are the methods as they come. */
static inline vextrap_t *create(int variant, int scalar, int64_t length, int order)
{
    const int methods[] = {VEXTRAP_SVD_MPE, VEXTRAP_MPE, VEXTRAP_RRE, VEXTRAP_ANDERSON,
                           VEXTRAP_RRE, VEXTRAP_AUTO};
    vextrap_t *acc;
    CHECK(vextrap_create(&acc, scalar, length, methods[variant], order) == VEXTRAP_OK);
    if (variant == 4)
        CHECK(vextrap_set_int(acc, VEXTRAP_LANDMARKS, 3) == VEXTRAP_OK);
    return acc;
}

/* A linear map with many rates, whose limit is all ones. */
static inline void sweep(double *x, int64_t n)
{
    for (int64_t i = 0; i < n; i++)
        x[i] = 1 + (0.9 - (double)(i % 37) / 25) * (x[i] - 1);
}

static inline void run(vextrap_t *acc, double *x, int64_t n, int steps)
{
    for (int i = 0; i < steps; i++) {
        CHECK(vextrap_step_d(acc, x, n) >= 0);
        sweep(x, n);
    }
}

static inline int solved(const double *x, int64_t n)
{
    for (int64_t i = 0; i < n; i++)
        if (!(x[i] > 1 - 1e-9 && x[i] < 1 + 1e-9))
            return 0;
    return 1;
}

static inline double *zeros(int64_t n)
{
    double *x = (double *)calloc((size_t)n, sizeof *x);
    CHECK(x != NULL);
    return x;
}

#endif
