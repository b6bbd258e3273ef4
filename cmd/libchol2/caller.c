/* The state of each calling thread, and the functions that need nothing else.
 *
 * It is allocated, not thread-local: all thread-local data of a Go library comes out
 * of a reserve of under 2 KiB, which every library loaded by dlopen shares. */
#include "entry.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_key_t key;
static int has_key;

static void create_key(void) { has_key = pthread_key_create(&key, free) == 0; }

static caller *this_caller(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_key);
    if (!has_key)
        return NULL;
    caller *c = pthread_getspecific(key);
    if (!c && (c = calloc(1, sizeof *c)) && pthread_setspecific(key, c) != 0) {
        free(c);
        return NULL;
    }
    return c;
}

caller *begin_call(void)
{
    caller *c = this_caller();
    if (c) {
        c->cancelled = 0;
        c->generation = host_generation();
    }
    return c;
}

int no_runtime(caller *c)
{
    c->error = (chol2_error){.status = CHOL2_FORKED};
    strcpy(c->message, "the library cannot restart in this child of fork; that needs Linux, /proc, "
                       "and the library's file as it was when loaded");
    return CHOL2_FORKED;
}

int chol2_api_version(void) { return CHOL2_API_VERSION; }

const char *chol2_last_error(void)
{
    caller *c = this_caller();
    return c ? c->message : "out of memory";
}

int chol2_last_error_details(chol2_error *error)
{
    if (!error || error->size < sizeof error->size || error->size > MAX_STRUCT_SIZE)
        return CHOL2_INVALID;
    caller *c = this_caller();
    chol2_error latest = c ? c->error : (chol2_error){.status = CHOL2_MEMORY};
    latest.size = error->size;
    memcpy(error, &latest, latest.size < sizeof latest ? latest.size : sizeof latest);
    return CHOL2_OK;
}

int chol2_cancel_on(const volatile int *flag)
{
    caller *c = this_caller();
    if (!c)
        return CHOL2_MEMORY;
    c->flag = flag;
    return CHOL2_OK;
}
