/* A checkpoint that cannot be written whole leaves the last good file in place. */
#define _DEFAULT_SOURCE
#include <dirent.h>
#include <errno.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"

enum { N = 20000 };

static const char path[] = "run.checkpoint";

static int files(void)
{
    int count = 0;
    DIR *folder = opendir(".");
    CHECK(folder != NULL);
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

/* This program's write and fsync stand in for the C library's, and play a disk that fails. */
static size_t room = SIZE_MAX;
static int die_when_full, sync_fails;

ssize_t write(int file, const void *bytes, size_t size)
{
    if (room == 0 && die_when_full)
        _exit(42);
    if (room == 0)
        return errno = ENOSPC, -1;
    size = size < room ? size : room;
    room -= size;
    return syscall(SYS_write, file, bytes, size);
}

int fsync(int file)
{
    return sync_fails ? (errno = EIO, -1) : (int)syscall(SYS_fsync, file);
}

static int64_t steps_in_file(void)
{
    int64_t steps;
    vextrap_t *acc = create(0, VEXTRAP_DOUBLE, N, 5);
    CHECK(vextrap_load_file(acc, path) == VEXTRAP_OK);
    CHECK(vextrap_get_int(acc, VEXTRAP_STEPS, &steps) == VEXTRAP_OK);
    vextrap_destroy(acc);
    return steps;
}

static void save_fails(vextrap_t *acc)
{
    const int before = files();
    CHECK(vextrap_save_file(acc, path) == VEXTRAP_ERR_IO);
    CHECK(strstr(vextrap_message(acc), path) != NULL);
    CHECK(steps_in_file() == 3 && files() == before);
}

int main(void)
{
    static double x[N];
    size_t size;
    int status;
    vextrap_t *acc = create(0, VEXTRAP_DOUBLE, N, 5);
    run(acc, x, N, 3);
    CHECK(vextrap_save_file(acc, path) == VEXTRAP_OK);
    run(acc, x, N, 2);
    CHECK(vextrap_save(acc, NULL, 0, &size) == VEXTRAP_OK);

    const size_t rooms[] = {0, size / 2, size - 1};
    for (int i = 0; i < COUNT(rooms); i++) {
        room = rooms[i];
        save_fails(acc);
    }
    room = SIZE_MAX;

    /* A network file system may report a full disk only now. */
    sync_fails = 1;
    save_fails(acc);
    sync_fails = 0;

    /* Under `ulimit -f`, a write beyond the limit would end the job with a signal. */
    struct rlimit usual, tight;
    CHECK(getrlimit(RLIMIT_FSIZE, &usual) == 0);
    tight = usual, tight.rlim_cur = size - 1;
    CHECK(setrlimit(RLIMIT_FSIZE, &tight) == 0);
    save_fails(acc);
    CHECK(setrlimit(RLIMIT_FSIZE, &usual) == 0);

    /* The job dies in the middle of the write. */
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        room = size / 2, die_when_full = 1;
        vextrap_save_file(acc, path);
        _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 42);
    CHECK(steps_in_file() == 3);

    CHECK(vextrap_save_file(acc, path) == VEXTRAP_OK && steps_in_file() == 5);
    vextrap_destroy(acc);
    puts("done");
    return 0;
}
