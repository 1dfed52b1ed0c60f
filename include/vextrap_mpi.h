/* Joins a vextrap handle to an MPI communicator. It is a header so that your own MPI compiles it,
 * and libvextrap links none. Valid C99 and C++11. */
#ifndef VEXTRAP_MPI_H
#define VEXTRAP_MPI_H

#include <mpi.h>
#include <stdint.h>

#include "vextrap.h"

/* Not part of the interface. `user` holds the communicator's Fortran handle, an integer in every
 * MPI, so there is nothing to allocate or to keep alive. */
static inline int vextrap_mpi_sum_(double *values, int count, void *user) {
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
    return MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm) != MPI_SUCCESS;
}

/* Makes `acc` one rank's part of an iterate that is spread over `comm`. From then on the step,
 * push, extrapolate and reject calls are collective, and return the same status on every rank.
 *
 * Call it on every rank of `comm`, after MPI_Init. The communicator is not duplicated: it must
 * stay valid while the handle is used. MPI_COMM_NULL makes the handle serial again.
 * Returns what vextrap_set_reduce returns. */
static inline int vextrap_set_comm(vextrap_t *acc, MPI_Comm comm) {
    if (comm == MPI_COMM_NULL) return vextrap_set_reduce(acc, NULL, NULL);
    return vextrap_set_reduce(acc, vextrap_mpi_sum_, (void *)(intptr_t)MPI_Comm_c2f(comm));
}

#endif
