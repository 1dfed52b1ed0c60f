// Solves z = 0.999 z + 0.001 (2 + i), for which ten plain steps are far too few.
#include <complex>
#include <cstdio>
#include <memory>
#include <vextrap.h>

int main() {
    vextrap_t *handle = nullptr;
    if (vextrap_create(&handle, VEXTRAP_DOUBLE_COMPLEX, 1, VEXTRAP_RRE, 0) < 0) return 1;
    std::unique_ptr<vextrap_t, decltype(&vextrap_destroy)> acc(handle, vextrap_destroy);
    std::complex<double> z;
    for (int step = 0; step < 10; step++) {
        if (vextrap_step_z(acc.get(), &z, 1) < 0) return 1;
        z = 0.999 * z + 0.001 * std::complex<double>(2, 1);
    }
    std::printf("%.6f\n", z.real());
}
