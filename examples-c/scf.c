/* A self-consistent field, in which the iterate is the Fock matrix F. The loop runs plainly, with
 * vextrap_step_d, and with vextrap_step_residual_d on the commutator FDS - SDF, as in Pulay's DIIS.
 *
 * The problem is closed-shell Hartree-Fock for a chain of hydrogen atoms, 1.4 bohr apart, in the
 * STO-3G basis. A cycle builds one Fock matrix. The energy is in hartree, with the nuclei's.
 *
 * Usage: scf [PAIRS]     (PAIRS = 6 pairs of atoms) */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "vextrap.h"

enum { PLAIN, STEP, RESIDUAL };
enum { MAX_PAIRS = 8, MAX_ATOMS = 2 * MAX_PAIRS, MAX_CYCLES = 1000, GAUSSIANS = 3 };
enum { MAX_ENTRIES = MAX_ATOMS * MAX_ATOMS, PRODUCTS = GAUSSIANS * GAUSSIANS };
static const double PI = 3.14159265358979323846, SPACING = 1.4, TOLERANCE = 1e-8;
static const double EXPONENT[GAUSSIANS] = {3.42525091, 0.62391373, 0.16885540};
static const double COEFFICIENT[GAUSSIANS] = {0.15432897, 0.53532814, 0.44463454};

/* Each atom has one orbital. Matrices are n by n, and packed by rows. */
static int n;
static double overlap[MAX_ENTRIES], core[MAX_ENTRIES], repulsion[MAX_ENTRIES][MAX_ENTRIES];
static double inverse_root[MAX_ENTRIES]; /* of the overlap */

static void fail(const char *message) {
    fprintf(stderr, "scf: %s\n", message);
    exit(EXIT_FAILURE);
}

/* out = a b c */
static void multiply(const double *a, const double *b, const double *c, double *out) {
    double ab[MAX_ENTRIES] = {0};
    memset(out, 0, sizeof ab);
    for (int ij = 0; ij < n * n; ij++)
        for (int k = 0; k < n; k++) ab[ij] += a[ij / n * n + k] * b[k * n + ij % n];
    for (int ij = 0; ij < n * n; ij++)
        for (int k = 0; k < n; k++) out[ij] += ab[ij / n * n + k] * c[k * n + ij % n];
}

static void rotate(double *x, double *y, int stride, double angle) {
    double c = cos(angle), s = sin(angle);
    for (int k = 0; k < n * stride; k += stride) {
        double old = x[k];
        x[k] = c * old - s * y[k];
        y[k] = s * old + c * y[k];
    }
}

/* Jacobi's method. Leaves the eigenvalues on a's diagonal, and the eigenvectors in v's rows. */
static void diagonalise(double *a, double *v) {
    for (int ij = 0; ij < n * n; ij++) v[ij] = ij / n == ij % n;
    for (int sweep = 0; sweep < 50; sweep++) {
        int rotations = 0;
        for (int p = 0; p < n; p++)
            for (int q = p + 1; q < n; q++) {
                if (fabs(a[p * n + q]) < 1e-14) continue;
                double angle = atan(2 * a[p * n + q] / (a[q * n + q] - a[p * n + p])) / 2;
                rotate(a + p * n, a + q * n, 1, angle);
                rotate(a + p, a + q, n, angle);
                rotate(v + p * n, v + q * n, 1, angle);
                rotations++;
            }
        if (rotations == 0) return;
    }
    fail("Jacobi's method did not converge");
}

/* The product of two Gaussians is a third, with this overlap and kinetic energy. */
typedef struct {
    double exponent, centre, overlap, kinetic;
} Product;

static Product product(int i, int j, int k, int l) {
    double a = EXPONENT[k], b = EXPONENT[l], reduced = a * b / (a + b);
    double decay = reduced * pow((i - j) * SPACING, 2);
    double s = COEFFICIENT[k] * COEFFICIENT[l] * pow(4 * reduced / (a + b), 0.75) * exp(-decay);
    return (Product){a + b, (a * i + b * j) * SPACING / (a + b), s, reduced * (3 - 2 * decay) * s};
}

/* The potential of a unit Gaussian charge. */
static double potential(double exponent, double r) {
    return fabs(r) < 1e-8 ? 2 * sqrt(exponent / PI) : erf(sqrt(exponent) * r) / r;
}

static double coulomb(const Product *left, const Product *right) {
    double sum = 0;
    for (const Product *p = left; p < left + PRODUCTS; p++)
        for (const Product *q = right; q < right + PRODUCTS; q++) {
            double exponent = p->exponent * q->exponent / (p->exponent + q->exponent);
            sum += p->overlap * q->overlap * potential(exponent, p->centre - q->centre);
        }
    return sum;
}

static void integrate(void) {
    static Product products[MAX_ENTRIES][PRODUCTS];
    for (int ij = 0; ij < n * n; ij++) {
        for (int k = 0; k < PRODUCTS; k++) {
            Product p = products[ij][k] = product(ij / n, ij % n, k / GAUSSIANS, k % GAUSSIANS);
            overlap[ij] += p.overlap;
            core[ij] += p.kinetic;
            for (int atom = 0; atom < n; atom++)
                core[ij] -= p.overlap * potential(p.exponent, p.centre - atom * SPACING);
        }
        for (int kl = 0; kl <= ij; kl++)
            repulsion[ij][kl] = repulsion[kl][ij] = coulomb(products[ij], products[kl]);
    }
    double s[MAX_ENTRIES], v[MAX_ENTRIES];
    memcpy(s, overlap, sizeof s);
    diagonalise(s, v);
    for (int ij = 0; ij < n * n; ij++)
        for (int k = 0; k < n; k++)
            inverse_root[ij] += v[k * n + ij / n] * v[k * n + ij % n] / sqrt(s[k * n + k]);
}

/* The density with two electrons in each of the lowest n / 2 orbitals of a Fock matrix. */
static void occupy(const double *fock, double *density) {
    double a[MAX_ENTRIES], v[MAX_ENTRIES], orthonormal[MAX_ENTRIES] = {0};
    multiply(inverse_root, fock, inverse_root, a);
    diagonalise(a, v);
    for (int filled = 0; filled < n / 2; filled++) {
        int low = 0;
        for (int k = 1; k < n; k++)
            if (a[k * n + k] < a[low * n + low]) low = k;
        a[low * n + low] = HUGE_VAL;
        for (int ij = 0; ij < n * n; ij++)
            orthonormal[ij] += 2 * v[low * n + ij / n] * v[low * n + ij % n];
    }
    multiply(inverse_root, orthonormal, inverse_root, density);
}

/* Builds the Fock matrix of a density, and returns the density's energy. */
static double build_fock(const double *density, double *fock) {
    double energy = 0;
    for (int ij = 0; ij < n * n; ij++) {
        int i = ij / n, j = ij % n;
        fock[ij] = core[ij];
        for (int kl = 0; kl < n * n; kl++) {
            double exchange = repulsion[i * n + kl / n][j * n + kl % n];
            fock[ij] += density[kl] * (repulsion[ij][kl] - exchange / 2);
        }
        energy += density[ij] * (core[ij] + fock[ij]) / 2;
        if (i < j) energy += 1 / ((j - i) * SPACING);
    }
    return energy;
}

/* Writes FDS - SDF, which is 0 at self-consistency, and returns its 2-norm. */
static double commute(const double *fock, const double *density, double *error) {
    double fds[MAX_ENTRIES], sum = 0;
    multiply(fock, density, overlap, fds);
    for (int ij = 0; ij < n * n; ij++) {
        error[ij] = fds[ij] - fds[ij % n * n + ij / n];
        sum += error[ij] * error[ij];
    }
    return sqrt(sum);
}

static void solve(const char *name, int mode) {
    double fock[MAX_ENTRIES], density[MAX_ENTRIES], error[MAX_ENTRIES], energy;
    memcpy(fock, core, sizeof fock);
    clock_t start = clock();

    vextrap_t *acc = NULL;
    if (mode != PLAIN && vextrap_create(&acc, VEXTRAP_DOUBLE, n * n, VEXTRAP_AUTO, 0) < 0)
        fail(vextrap_message(NULL));

    int cycles = 0;
    for (;;) {
        if (++cycles > MAX_CYCLES) fail("no convergence");
        occupy(fock, density);
        energy = build_fock(density, fock);
        if (commute(fock, density, error) <= TOLERANCE) break;

        int status = VEXTRAP_OK;
        if (mode == STEP) status = vextrap_step_d(acc, fock, n * n);
        if (mode == RESIDUAL) status = vextrap_step_residual_d(acc, fock, error, n * n);
        if (status < 0) fail(vextrap_message(acc));
    }
    vextrap_destroy(acc);

    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    printf("%-19s %6d %9.4f %15.10f\n", name, cycles, seconds, energy);
}

int main(int argc, char **argv) {
    char *rest = "";
    long pairs = argc > 1 ? strtol(argv[1], &rest, 10) : 6;
    if (argc > 2 || *rest || pairs < 1 || pairs > MAX_PAIRS)
        fail("usage: scf [PAIRS], with PAIRS from 1 to 8");
    n = 2 * (int)pairs;
    integrate();

    printf("Hartree-Fock in C, a chain of %d hydrogen atoms\n", n);
    printf("%-19s %6s %9s %15s\n", "", "cycles", "seconds", "energy");
    solve("plain", PLAIN);
    solve("AUTO, step", STEP);
    solve("AUTO, step_residual", RESIDUAL);
    return 0;
}
