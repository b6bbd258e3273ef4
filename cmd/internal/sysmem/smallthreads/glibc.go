//go:build linux && cgo

package smallthreads

// No C code needs much stack on these threads, and the first ones start before
// any Go code, hence a constructor.

/*
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>

#ifdef __GLIBC__
__attribute__((constructor)) static void shrink_threads(void) {
	mallopt(M_ARENA_MAX, 1);
#if __GLIBC_PREREQ(2, 18)
	pthread_attr_t attr;
	if (pthread_attr_init(&attr) == 0) {
		pthread_attr_setstacksize(&attr, 1 << 20);
		pthread_setattr_default_np(&attr);
		pthread_attr_destroy(&attr);
	}
#endif
}
#endif
*/
import "C"
