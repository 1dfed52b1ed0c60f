/* The host's floating-point environment neither changes a result nor is changed.
 *
 * Each sequence is first run in the default environment and recorded. The recorded inputs are then
 * replayed in every other environment, so that this program does no arithmetic of its own there. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>

#include "host.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#define FLUSH_TO_ZERO 0x8040u /* results and operands alike */
static unsigned long control(void) { return _mm_getcsr(); }
static void set_control(unsigned long word) { _mm_setcsr((unsigned)word); }
#elif defined(__aarch64__)
#define FLUSH_TO_ZERO (1ul << 24)
static unsigned long control(void)
{
    unsigned long word;
    __asm__ volatile("mrs %0, fpcr" : "=r"(word));
    return word;
}
static void set_control(unsigned long word) { __asm__ volatile("msr fpcr, %0" : : "r"(word)); }
#else
#define FLUSH_TO_ZERO 0u
static unsigned long control(void) { return 0; }
static void set_control(unsigned long word) { (void)word; }
#endif

static const struct environment {
    int rounding, traps, raised, flush;
} environments[] = {
    {FE_TONEAREST, 0, 0, 0},
    {FE_TONEAREST, FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, 0, 0},
    {FE_TONEAREST, FE_ALL_EXCEPT, 0, 0},
    {FE_TONEAREST, 0, FE_DIVBYZERO | FE_UNDERFLOW, 0},
    {FE_TONEAREST, 0, FE_ALL_EXCEPT, 0},
    {FE_TONEAREST, 0, 0, 1},
    {FE_UPWARD, 0, 0, 0},
    {FE_DOWNWARD, 0, 0, 0},
    {FE_TOWARDZERO, 0, 0, 0},
    {FE_UPWARD, FE_INVALID | FE_OVERFLOW, FE_INEXACT, 1},
};

static const struct environment *wanted = environments;
static unsigned long wanted_control;
static int wanted_flags;

static void enter(const struct environment *environment)
{
    wanted = environment;
    CHECK(fesetenv(FE_DFL_ENV) == 0 && fesetround(wanted->rounding) == 0);
    CHECK(feraiseexcept(wanted->raised) == 0);
    /* C lets overflow and underflow raise inexact too, and on ARM they do. */
    wanted_flags = fetestexcept(FE_ALL_EXCEPT);
    CHECK(wanted_flags == wanted->raised ||
          (wanted->raised & (FE_OVERFLOW | FE_UNDERFLOW) &&
           wanted_flags == (wanted->raised | FE_INEXACT)));
    feenableexcept(wanted->traps); /* Most ARM processors cannot trap. */
    if (wanted->flush)
        set_control(control() | FLUSH_TO_ZERO);
    wanted_control = control();
}

static int as_found(void)
{
    return control() == wanted_control && fegetround() == wanted->rounding &&
           fetestexcept(FE_ALL_EXCEPT) == wanted_flags &&
           (fegetexcept() == wanted->traps || fegetexcept() == 0);
}

#define CALL(condition) CHECK((condition) && as_found())

static double slow(double x, int i) { return (0.95 - i % 23 / 13.0) * x + 1; }
static double huge(double x, int i) { return (0.9 - i % 5 / 3.0) * x + 1e300; }
static double subnormal(double x, int i) { return (0.9 - i % 5 / 3.0) * x + 1e-310; }
static double root(double x, int i) { return x == 0 ? 0.01 + i * 1e-9 : sqrt(x); }
static double constant(double x, int i) { return i + 0 * x; }
static double drift(double x, int i) { return x + i; }
static double poisoned(double x, int i) { return i == 3 && x > 0 ? INFINITY : x + 1; }

static int sum_alone(double *values, int count, void *user)
{
    (void)values, (void)count, (void)user;
    return 0;
}

static void discard(const char *line, void *user) { (void)line, (void)user; }

/* Every kind of call that does arithmetic outside a step. */
static vextrap_t *furnish(int variant, int n, int threads, const double *weights)
{
    const double lower = -1e305, not_a_number = NAN;
    const double l[16] = {2, 1, 0, 0, 1, 3, 0, 0, 0, 0, 1e-3, 0, 0, 0, 0, 7};
    vextrap_t *acc = create(variant, VEXTRAP_DOUBLE, n, 3);
    CALL(vextrap_set_int(acc, VEXTRAP_THREADS, threads) == VEXTRAP_OK);
    CALL(vextrap_set_int(acc, VEXTRAP_AUTOSCALE, variant % 2) == VEXTRAP_OK);
    CALL(vextrap_set_real(acc, VEXTRAP_RTOL, not_a_number) == VEXTRAP_ERR_VALUE);
    CALL(vextrap_set_real(acc, VEXTRAP_ATOL, 1e-320) == VEXTRAP_OK);
    CALL(vextrap_set_weights(acc, weights, n) == VEXTRAP_OK);
    CALL(vextrap_set_bounds(acc, &not_a_number, NULL, 1) == VEXTRAP_ERR_VALUE);
    CALL(vextrap_set_bounds(acc, &lower, NULL, 1) == VEXTRAP_OK);
    CALL(vextrap_set_l_matrix(acc, l, 4) == VEXTRAP_OK);
    CALL(vextrap_set_reduce(acc, sum_alone, NULL) == VEXTRAP_OK);
    CALL(vextrap_set_log(acc, discard, NULL) == VEXTRAP_OK);
    return acc;
}

enum { STEPS = 14 };

struct outcome {
    int64_t status, converged;
    double residual, sigma[8];
};

static struct outcome step(vextrap_t *acc, double *x, int n)
{
    struct outcome outcome;
    int64_t count;
    memset(&outcome, 0, sizeof outcome);
    CALL((outcome.status = vextrap_step_d(acc, x, n)) != VEXTRAP_ERR_INTERNAL);
    CALL((outcome.converged = vextrap_converged(acc)) >= 0);
    CALL(vextrap_get_real(acc, VEXTRAP_RESIDUAL, &outcome.residual) == VEXTRAP_OK);
    CALL(vextrap_get_vector(acc, VEXTRAP_SINGULAR_VALUES, outcome.sigma, 8, &count) == VEXTRAP_OK);
    return outcome;
}

static void record_and_replay(double (*f)(double, int), int variant, int n, int threads)
{
    const size_t bytes = (size_t)n * sizeof(double);
    double *in = zeros((STEPS + 1) * n), *out = zeros(STEPS * n), *x = zeros(n);
    double *weights = zeros(n);
    struct outcome recorded[STEPS];
    for (int i = 0; i < n; i++)
        weights[i] = i % 3 * 0.3;

    enter(environments);
    vextrap_t *acc = furnish(variant, n, 1, weights);
    for (int k = 0; k < STEPS; k++) {
        memcpy(out + k * n, in + k * n, bytes);
        recorded[k] = step(acc, out + k * n, n);
        for (int i = 0; i < n; i++)
            in[(k + 1) * n + i] = f(out[k * n + i], i);
        enter(environments);
    }
    vextrap_destroy(acc);

    for (int e = 1; e < COUNT(environments); e++) {
        enter(environments + e);
        acc = furnish(variant, n, threads, weights);
        for (int k = 0; k < STEPS; k++) {
            memcpy(x, in + k * n, bytes);
            const struct outcome outcome = step(acc, x, n);
            CHECK(memcmp(&outcome, recorded + k, sizeof outcome) == 0);
            CHECK(memcmp(x, out + k * n, bytes) == 0);
        }
        if (threads == 1) {
            static char checkpoint[1 << 16];
            size_t size;
            CALL(vextrap_save(acc, checkpoint, sizeof checkpoint, &size) == VEXTRAP_OK);
            CALL(vextrap_load(acc, checkpoint, size) == VEXTRAP_OK);
        }
        CALL(vextrap_next_solve(acc) == VEXTRAP_OK && vextrap_reset(acc) == VEXTRAP_OK);
        CALL(vextrap_push_d(acc, in, n) == VEXTRAP_OK);
        CALL(vextrap_push_d(acc, in + n, n) == VEXTRAP_OK);
        CALL(vextrap_extrapolate_d(acc, x, n) == VEXTRAP_EXTRAPOLATED);
        vextrap_destroy(acc);
        CHECK(as_found());
    }
    enter(environments);
    free(in), free(out), free(x), free(weights);
}

int main(void)
{
    double (*const maps[])(double, int) = {slow, huge, subnormal, root, constant, drift, poisoned};
    for (int variant = 0; variant < VARIANTS; variant++)
        for (int m = 0; m < COUNT(maps); m++)
            record_and_replay(maps[m], variant, 29, 1);
    /* A new thread inherits the environment of the one that starts it. */
    record_and_replay(slow, 0, 150001, 2);
    record_and_replay(huge, 3, 150001, 2);
    puts("done");
    return 0;
}
