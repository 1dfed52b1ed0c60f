/* Threads are started only on request, and sit well with the host's threads and forks. */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "host.h"

enum { N = 200000 };

static int threads(void)
{
    char line[256];
    int count = 0;
    FILE *status = fopen("/proc/self/status", "r");
    CHECK(status != NULL);
    while (fgets(line, sizeof line, status) && sscanf(line, "Threads: %d", &count) != 1)
        continue;
    fclose(status);
    return count;
}

/* A thread that was told to end takes a moment to go. */
static void wait_for_one_thread(void)
{
    const struct timespec pause = {0, 10000000};
    for (int tries = 0; threads() > 1 && tries < 3000; tries++)
        nanosleep(&pause, NULL);
    CHECK(threads() == 1);
}

static cpu_set_t allowed_cores(void)
{
    cpu_set_t cores;
    CHECK(sched_getaffinity(0, sizeof cores, &cores) == 0);
    return cores;
}

static void start_only_on_request(void)
{
    const cpu_set_t cores = allowed_cores();
    double *x = zeros(N);
    for (int variant = 0; variant < VARIANTS; variant++) {
        vextrap_t *acc = create(variant, VEXTRAP_DOUBLE, N, 3);
        run(acc, x, N, 6);
        CHECK(threads() == 1);
        CHECK(vextrap_set_int(acc, VEXTRAP_THREADS, 3) == VEXTRAP_OK);
        run(acc, x, N, 2);
        CHECK((threads() > 1 || CPU_COUNT(&cores) == 1) && threads() <= 4);
        if (variant % 2 == 0) {
            CHECK(vextrap_set_int(acc, VEXTRAP_THREADS, 1) == VEXTRAP_OK);
            wait_for_one_thread();
        }
        vextrap_destroy(acc);
        wait_for_one_thread();
    }
    free(x);
}

/* As under a default mpirun. */
static void a_caller_pinned_to_one_core_works_alone(void)
{
    const cpu_set_t before = allowed_cores();
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0);
    double *x = zeros(N);
    vextrap_t *acc = create(0, VEXTRAP_DOUBLE, N, 3);
    CHECK(vextrap_set_int(acc, VEXTRAP_THREADS, 3) == VEXTRAP_OK);
    run(acc, x, N, 6);
    CHECK(threads() == 1);
    CHECK(strstr(vextrap_report(acc), "may run on 1 core") != NULL);
    vextrap_destroy(acc);
    free(x);
    CHECK(sched_setaffinity(0, sizeof before, &before) == 0);
}

/* The child has the handle but none of its threads. */
static void fork_with_a_threaded_handle(void)
{
    double *x = zeros(N), *expected = zeros(N);
    vextrap_t *serial = create(0, VEXTRAP_DOUBLE, N, 3), *acc = create(0, VEXTRAP_DOUBLE, N, 3);
    run(serial, expected, N, 12);
    CHECK(vextrap_set_int(acc, VEXTRAP_THREADS, 2) == VEXTRAP_OK);
    run(acc, x, N, 3);
    for (int use = 0; use < 3; use++) {
        int status;
        const pid_t child = fork();
        CHECK(child >= 0);
        if (child == 0) {
            alarm(60);
            if (use == 2)
                CHECK(vextrap_set_int(acc, VEXTRAP_THREADS, 3) == VEXTRAP_OK);
            if (use > 0) {
                run(acc, x, N, 9);
                CHECK(memcmp(x, expected, N * sizeof *x) == 0);
            }
            vextrap_destroy(acc);
            _exit(0);
        }
        CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
    }
    run(acc, x, N, 9);
    CHECK(memcmp(x, expected, N * sizeof *x) == 0);
    vextrap_destroy(acc), vextrap_destroy(serial);
    free(x), free(expected);
}

struct job {
    int variant, order;
    double x[2000];
};

static void *work(void *argument)
{
    struct job *job = argument;
    char number[16];
    vextrap_t *acc = create(job->variant, VEXTRAP_DOUBLE, COUNT(job->x), 5), *none;
    sprintf(number, "%d", job->order);
    for (int i = 0; i < 200; i++) {
        /* Each thread must read its own message. */
        CHECK(vextrap_create(&none, VEXTRAP_DOUBLE, 3, VEXTRAP_MPE, job->order) < 0);
        run(acc, job->x, COUNT(job->x), 1);
        CHECK(strstr(vextrap_message(NULL), number) != NULL);
    }
    vextrap_destroy(acc);
    return NULL;
}

static void two_handles_on_two_threads(void)
{
    static struct job alone[2] = {{0, 777, {0}}, {3, 888, {0}}}, together[2];
    pthread_t thread[2];
    memcpy(together, alone, sizeof alone);
    for (int i = 0; i < 2; i++)
        work(alone + i);
    /* Hosts give their threads small stacks. */
    pthread_attr_t small;
    CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
    for (int i = 0; i < 2; i++)
        CHECK(pthread_create(thread + i, &small, work, together + i) == 0);
    for (int i = 0; i < 2; i++) {
        CHECK(pthread_join(thread[i], NULL) == 0);
        CHECK(solved(together[i].x, COUNT(together[i].x)));
        CHECK(memcmp(together[i].x, alone[i].x, sizeof alone[i].x) == 0);
    }
}

static pthread_barrier_t meeting;

/* Holds a step open while the other thread makes its calls. */
static int sum_and_wait(double *values, int count, void *waited)
{
    (void)values, (void)count;
    if (!(*(int *)waited)++) {
        pthread_barrier_wait(&meeting);
        pthread_barrier_wait(&meeting);
    }
    return 0;
}

static void *intrude(void *acc)
{
    double x[3] = {7, 8, 9};
    pthread_barrier_wait(&meeting);
    CHECK(vextrap_step_d(acc, x, 3) == VEXTRAP_ERR_STATE && x[0] == 7);
    CHECK(vextrap_reset(acc) == VEXTRAP_ERR_STATE);
    CHECK(strstr(vextrap_message(acc), "two threads") != NULL);
    pthread_barrier_wait(&meeting);
    return NULL;
}

static void a_second_thread_is_turned_away(void)
{
    double x[3] = {0};
    int waited = 0;
    pthread_t thread;
    vextrap_t *acc = create(0, VEXTRAP_DOUBLE, 3, 3);
    CHECK(vextrap_set_reduce(acc, sum_and_wait, &waited) == VEXTRAP_OK);
    CHECK(pthread_barrier_init(&meeting, NULL, 2) == 0);
    CHECK(pthread_create(&thread, NULL, intrude, acc) == 0);
    run(acc, x, 3, 20);
    CHECK(pthread_join(thread, NULL) == 0 && solved(x, 3));
    CHECK(vextrap_step_d(acc, x, 2) < 0 && strstr(vextrap_message(acc), "length 2") != NULL);
    vextrap_destroy(acc);
}

struct rival {
    vextrap_t *acc;
    int64_t taken;
};

static void *compete(void *argument)
{
    struct rival *rival = argument;
    double x[8] = {0};
    for (int i = 0; i < 100000; i++) {
        const int status = vextrap_step_d(rival->acc, x, COUNT(x));
        CHECK(status >= 0 || status == VEXTRAP_ERR_STATE);
        rival->taken += status >= 0;
        x[i % COUNT(x)] = i % 13;
    }
    return NULL;
}

static void every_call_on_a_shared_handle_is_counted_or_refused(void)
{
    vextrap_t *acc = create(0, VEXTRAP_DOUBLE, 8, 2);
    struct rival rivals[2] = {{acc, 0}, {acc, 0}};
    pthread_t thread;
    int64_t steps;
    CHECK(pthread_create(&thread, NULL, compete, rivals) == 0);
    compete(rivals + 1);
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(vextrap_get_int(acc, VEXTRAP_STEPS, &steps) == VEXTRAP_OK);
    CHECK(steps == rivals[0].taken + rivals[1].taken);
    vextrap_destroy(acc);
}

int main(void)
{
    start_only_on_request();
    a_caller_pinned_to_one_core_works_alone();
    fork_with_a_threaded_handle();
    two_handles_on_two_threads();
    a_second_thread_is_turned_away();
    every_call_on_a_shared_handle_is_counted_or_refused();
    puts("done");
    return 0;
}
