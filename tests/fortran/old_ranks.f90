!> vextrap_mpi.f90 on two ranks, under flags that widen the default kinds. Rank 0 prints "passed".
program old_ranks
  use mpi_f08, only: MPI_Comm, MPI_Comm_rank, MPI_COMM_WORLD, MPI_Finalize, MPI_Init
  use vextrap, only: vextrap_accelerator, VEXTRAP_RESIDUAL
  use vextrap_mpi, only: vextrap_set_comm
  implicit none

  type(vextrap_accelerator) :: acc
  type(MPI_Comm) :: rank ! Holds the only integer that the flags leave at MPI's width.
  real :: residual

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank%MPI_VAL)
  call acc%init(0.0)
  call vextrap_set_comm(acc, MPI_COMM_WORLD)
  call acc%push(0.0)
  call acc%push(rank%MPI_VAL + 3.0)
  call acc%get(VEXTRAP_RESIDUAL, residual)
  if (abs(residual - 5) > 1e-6) error stop 'failed: the residual is not summed'
  call MPI_Finalize()
  if (rank%MPI_VAL == 0) print '(a)', 'passed'
end program old_ranks
