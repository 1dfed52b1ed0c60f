! Poisson's equation, -lap u = f on the unit square with u = 0 on its boundary, by Jacobi sweeps.
! Each rank owns a strip of grid rows, with a ghost row on either side.
!
! The five-point stencil is exact for u = x (1 - x**2) y (1 - y), so the error is that of the
! iteration alone.
!
! Usage: mpirun -n RANKS mpi_jacobi [N]     (N = 100 interior points a side)
program mpi_jacobi
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08, only: MPI_Allreduce, MPI_Comm_rank, MPI_Comm_size, MPI_COMM_WORLD, MPI_Finalize, &
    MPI_IN_PLACE, MPI_Init, MPI_MAX, MPI_PROC_NULL, MPI_REAL8, MPI_Sendrecv, MPI_STATUS_IGNORE, &
    MPI_SUM, MPI_Wtime
  use vextrap, only: vextrap_accelerator
  use vextrap_mpi, only: vextrap_set_comm
  implicit none

  integer :: n, rank, ranks, first, last, failed
  character(32) :: argument

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call get_command_argument(1, argument)
  if (argument == '') argument = '100'
  read (argument, '(i32)', iostat=failed) n
  if (failed /= 0) n = 0
  if (n < ranks .or. n > 2000) error stop 'usage: mpi_jacobi [N], with N from RANKS to 2000'
  first = rank * n / ranks + 1
  last = (rank + 1) * n / ranks

  if (rank == 0) print '(a, 3(i0, a))', 'Poisson, ', n, ' x ', n, ' unknowns on ', ranks, ' ranks'
  if (rank == 0) print '(22x, a12, a10, a12)', 'evaluations', 'seconds', 'error'
  call solve('plain', accelerated=.false.)
  call solve('SVD-MPE', accelerated=.true.)
  call MPI_Finalize()

contains

  subroutine solve(name, accelerated)
    character(*), intent(in) :: name
    logical, intent(in) :: accelerated
    real(dp), allocatable, dimension(:, :) :: x, y, f, u
    real(dp) :: h, change, tolerance, started, seconds, error
    integer :: evaluations, i
    type(vextrap_accelerator) :: acc

    h = 1.0_dp / (n + 1)
    allocate (x(n, first:last), y(n, first:last), f(n, first:last))
    allocate (u(0:n + 1, first - 1:last + 1), source=0.0_dp)
    x(:, :) = spread([(i * h, i=1, n)], 2, last - first + 1)
    y(:, :) = spread([(i * h, i=first, last)], 1, n)
    f(:, :) = h**2 * (6 * x * y * (1 - y) + 2 * x * (1 - x**2))
    evaluations = 0
    tolerance = 0
    started = MPI_Wtime()

    ! Each rank hands over the points that it owns, and fills its ghost rows after the step.
    if (accelerated) then
      call acc%init(u(1:n, first:last))
      call vextrap_set_comm(acc, MPI_COMM_WORLD)
    end if
    do
      if (accelerated) call acc%step(u(1:n, first:last))
      call exchange(u)
      call sweep(f, u, change)
      evaluations = evaluations + 1
      if (evaluations == 1) tolerance = 1e-10_dp * change
      if (change <= tolerance) exit
      if (evaluations == 100000000) error stop 'mpi_jacobi: no convergence'
    end do

    seconds = MPI_Wtime() - started
    error = maxval(abs(u(1:n, first:last) - x * (1 - x**2) * y * (1 - y)))
    call MPI_Allreduce(MPI_IN_PLACE, error, 1, MPI_REAL8, MPI_MAX, MPI_COMM_WORLD)
    if (rank == 0) print '(a, t23, i12, f10.4, es12.4)', name, evaluations, seconds, error
  end subroutine

  !> Fills the ghost rows from the neighbouring ranks.
  subroutine exchange(u)
    real(dp), intent(inout) :: u(0:n + 1, first - 1:last + 1)
    integer :: below, above
    below = merge(rank - 1, MPI_PROC_NULL, rank > 0)
    above = merge(rank + 1, MPI_PROC_NULL, rank < ranks - 1)
    call MPI_Sendrecv(u(1:n, last), n, MPI_REAL8, above, 0, u(1:n, first - 1), n, MPI_REAL8, &
      below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
    call MPI_Sendrecv(u(1:n, first), n, MPI_REAL8, below, 1, u(1:n, last + 1), n, MPI_REAL8, &
      above, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
  end subroutine

  !> One sweep over this rank's rows. change is the 2-norm of what all ranks changed.
  subroutine sweep(f, u, change)
    real(dp), intent(in) :: f(n, first:last)
    real(dp), intent(inout) :: u(0:n + 1, first - 1:last + 1)
    real(dp), intent(out) :: change
    real(dp), allocatable :: next(:, :)
    allocate (next(n, first:last))
    next(:, :) = (f + u(0:n - 1, first:last) + u(2:n + 1, first:last) &
      + u(1:n, first - 1:last - 1) + u(1:n, first + 1:last + 1)) / 4
    change = sum((next - u(1:n, first:last))**2)
    u(1:n, first:last) = next
    call MPI_Allreduce(MPI_IN_PLACE, change, 1, MPI_REAL8, MPI_SUM, MPI_COMM_WORLD)
    change = sqrt(change)
  end subroutine

end program mpi_jacobi
