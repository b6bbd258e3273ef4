/* What Go cannot say itself, since MPI's constants may be macros. */
#include <mpi.h>
#include <stdint.h>

typedef struct {
    MPI_Comm handle;
    int rank, size;
    int neighbours, processors; /* the ranks and the processors of this machine */
} comm;

int comm_init(void);
int comm_initialized(void);
int comm_finalized(void);
/* Whether the calling thread may call MPI. */
int comm_may_call(void);
MPI_Fint comm_world(void);
int comm_open(MPI_Fint given, comm *c);
/* The data is pinned. It comes as a number because it may be a field of a structure
 * that has pointers elsewhere, which cgo would refuse. */
void comm_start(MPI_Comm c, int sending, uintptr_t data, int bytes, int peer, int tag, MPI_Request *request);
/* Returns whether the request has ended, within about the given nanoseconds. */
int comm_wait(MPI_Request *request, int64_t patience);
