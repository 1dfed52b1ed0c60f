/* Meets rollbacks and errors with every method. Prints nothing unless given an argument, which
 * turns the log on. */
#include <math.h>

#include "host.h"

int main(int argc, char **argv)
{
    (void)argv;
    for (int variant = 0; variant < VARIANTS; variant++) {
        double x[2] = {0.01, 0.01};
        vextrap_t *acc = create(variant, VEXTRAP_DOUBLE, 2, 0), *none;
        if (argc > 1)
            CHECK(vextrap_set_int(acc, VEXTRAP_LOG, 1) == VEXTRAP_OK);
        for (int i = 0; i < 100; i++) {
            CHECK(vextrap_step_d(acc, x, 2) >= 0);
            x[0] = sqrt(x[0]), x[1] = sqrt(x[1]);
        }
        CHECK(solved(x, 2));
        x[1] = NAN;
        CHECK(vextrap_step_d(acc, x, 2) != VEXTRAP_OK);
        CHECK(vextrap_step_d(acc, x, 1) == VEXTRAP_ERR_LENGTH);
        CHECK(vextrap_step_d(NULL, x, 2) == VEXTRAP_ERR_NULL);
        CHECK(vextrap_load(acc, "not a checkpoint", 16) == VEXTRAP_ERR_CHECKPOINT);
        CHECK(vextrap_load_file(acc, "absent") == VEXTRAP_ERR_IO);
        CHECK(vextrap_create(&none, VEXTRAP_DOUBLE, -1, VEXTRAP_MPE, 0) == VEXTRAP_ERR_LENGTH);
        vextrap_destroy(acc);
    }
    return 0;
}
