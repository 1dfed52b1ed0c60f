/* Runs a function in the default floating-point environment, then restores the caller's modes and
   flags. Rust assumes the default environment everywhere, so the switch cannot be made in Rust. */

#if defined(__GNUC__) && !defined(_WIN32) && !defined(__CYGWIN__)
__attribute__((visibility("hidden")))
#endif
void vxt_in_default_environment(void (*function)(void *), void *argument);

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>

/* Rust uses only SSE and AVX here, and saving the x87 state as well would cost more than a small
   step does. */
void vxt_in_default_environment(void (*function)(void *), void *argument) {
    const unsigned int default_modes = 0x1f80, flags = 0x3f;
    const unsigned int host = _mm_getcsr();
    if ((host & ~flags) != default_modes) _mm_setcsr(default_modes);
    function(argument);
    if (_mm_getcsr() != host) _mm_setcsr(host);
}

#else
#include <fenv.h>

void vxt_in_default_environment(void (*function)(void *), void *argument) {
    fenv_t host;
    fegetenv(&host);
    fesetenv(FE_DFL_ENV);
    function(argument);
    fesetenv(&host);
}
#endif
