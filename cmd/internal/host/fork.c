/* A child of fork has none of the Go runtime's threads, so a call into that runtime
 * waits for ever as soon as it needs a worker or the collector. The child therefore
 * loads a second image of the library, which starts a runtime of its own, and calls
 * the Go functions there. */
#define _GNU_SOURCE
#include "fork.h"
#include <stddef.h>

static uint64_t generation;

uint64_t host_generation(void) { return generation; }

#ifdef _WIN32

host_function host_entry(host_function function) { return function; }

#else

#include <pthread.h>

/* From a function of this image to its twin in the child's, or 0 if there is none. */
static uintptr_t offset;
static pthread_once_t restarted = PTHREAD_ONCE_INIT;

#ifdef __linux__

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The library's file as it was when loaded. path is NULL if that is unknown. */
static struct {
    char *path;
    struct stat status;
    uintptr_t base;
} image;

static void find_image(void)
{
    Dl_info info;
    if (dladdr(&image, &info) && stat(info.dli_fname, &image.status) == 0) {
        image.path = realpath(info.dli_fname, NULL);
        image.base = (uintptr_t)info.dli_fbase;
    }
}

/* The offsets of functions hold only for the very same file. */
static int is_image(int file)
{
    struct stat now;
    const struct stat *then = &image.status;
    return fstat(file, &now) == 0 && now.st_dev == then->st_dev && now.st_ino == then->st_ino &&
           now.st_size == then->st_size && now.st_mtim.tv_sec == then->st_mtim.tv_sec &&
           now.st_mtim.tv_nsec == then->st_mtim.tv_nsec;
}

/* Returns a copy of the file in memory, since a file is loaded only once, or -1. */
static int copy_image(void)
{
    enum { CLOSE_ON_EXEC = 1 }; /* MFD_CLOEXEC, which older C libraries lack */
    int file = image.path ? open(image.path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return -1;
    int copy = is_image(file) ? (int)syscall(SYS_memfd_create, "diffchol", CLOSE_ON_EXEC) : -1;
    for (off_t done = 0; copy >= 0 && done < image.status.st_size;) {
        if (sendfile(copy, file, &done, (size_t)(image.status.st_size - done)) <= 0) {
            close(copy);
            copy = -1;
        }
    }
    close(file);
    return copy;
}

static void restart(void)
{
    int copy = copy_image();
    if (copy < 0)
        return;
    /* The loader also knows a library by its path, and an earlier copy may have had
     * this descriptor. Each further slash makes a new path to the same file. */
    char path[256];
    size_t start = sizeof path / 2;
    snprintf(path + start, sizeof path - start, "/proc/self/fd/%d", copy);
    while (start > 0 && dlopen(path + start, RTLD_LAZY | RTLD_NOLOAD))
        path[--start] = '/';
    void *library = start > 0 ? dlopen(path + start, RTLD_NOW | RTLD_LOCAL) : NULL;
    close(copy);

    struct link_map *map;
    Dl_info info;
    if (library && dlinfo(library, RTLD_DI_LINKMAP, &map) == 0 && dladdr(map->l_ld, &info))
        offset = (uintptr_t)info.dli_fbase - image.base;
}

#else

static void find_image(void) {}
static void restart(void) {}

#endif

static void in_child(void)
{
    generation++;
    offset = 0;
    restarted = (pthread_once_t)PTHREAD_ONCE_INIT;
}

__attribute__((constructor)) static void watch_forks(void)
{
    find_image();
    pthread_atfork(NULL, NULL, in_child);
}

host_function host_entry(host_function function)
{
    if (generation == 0)
        return function;
    pthread_once(&restarted, restart);
    return offset ? (host_function)((uintptr_t)function + offset) : NULL;
}

#endif
