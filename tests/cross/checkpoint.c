/* On Windows, a checkpoint with a UTF-8 name is replaced at each step and resumed from. */
#include <windows.h>

#include "../host/host.h"

int main(void)
{
    const char *name = "r\xc3\xa9sum\xc3\xa9.vextrap";
    double x = 0;
    for (int step = 0; step < 10; step++) {
        vextrap_t *acc = create(0, VEXTRAP_DOUBLE, 1, 1);
        CHECK(step == 0 || vextrap_load_file(acc, name) == VEXTRAP_OK);
        CHECK(vextrap_step_d(acc, &x, 1) >= 0);
        CHECK(vextrap_save_file(acc, name) == VEXTRAP_OK);
        CHECK(vextrap_save_file(acc, "r\xe9sum\xe9") == VEXTRAP_ERR_IO);
        CHECK(strstr(vextrap_message(acc), "UTF-8") != NULL);
        vextrap_destroy(acc);
        x = 0.999 * x + 0.002;
    }
    CHECK(GetFileAttributesW(L"r\u00e9sum\u00e9.vextrap") != INVALID_FILE_ATTRIBUTES);
    printf("%.6f\n", x);
    return 0;
}
