! A complex problem: time-harmonic eddy currents, -lap a + i sigma a = j on the unit square, with
! a = 0 on its boundary and a round conductor in the middle, by Jacobi sweeps.
!
! j is made from a known a, so the error is that of the iteration alone.
!
! Usage: eddy_currents [N]     (N = 80 interior points a side)
program eddy_currents
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use vextrap, only: vextrap_accelerator, VEXTRAP_ANDERSON, VEXTRAP_SVD_MPE
  implicit none

  integer :: n, failed
  character(32) :: argument

  call get_command_argument(1, argument)
  if (argument == '') argument = '80'
  read (argument, '(i32)', iostat=failed) n
  if (failed /= 0) n = 0
  if (n < 2 .or. n > 2000) error stop 'usage: eddy_currents [N], with N from 2 to 2000'

  print '(a, i0, a, i0, a)', 'Eddy currents, ', n, ' x ', n, ' complex unknowns'
  print '(22x, a12, a10, a12)', 'evaluations', 'seconds', 'error'
  call solve('plain')
  call solve('SVD-MPE', VEXTRAP_SVD_MPE)
  call solve('Anderson', VEXTRAP_ANDERSON)

contains

  subroutine solve(name, method)
    character(*), intent(in) :: name
    integer, intent(in), optional :: method
    complex(dp), allocatable, dimension(:, :) :: exact, diagonal, current, a, next
    real(dp) :: change, tolerance, started, ended
    integer :: evaluations
    type(vextrap_accelerator) :: acc

    allocate (exact(0:n + 1, 0:n + 1), a(0:n + 1, 0:n + 1), source=(0.0_dp, 0.0_dp))
    allocate (diagonal(n, n), current(n, n), next(n, n))
    call set_up(exact, diagonal)
    current(:, :) = diagonal * exact(1:n, 1:n) - neighbours(exact)
    evaluations = 0
    tolerance = 0
    call cpu_time(started)

    ! The section leaves the boundary out. It is read and written where it lies.
    if (present(method)) call acc%init(a(1:n, 1:n), method=method)
    do
      if (present(method)) call acc%step(a(1:n, 1:n))
      next(:, :) = (current + neighbours(a)) / diagonal
      change = sqrt(sum(squared(next - a(1:n, 1:n))))
      a(1:n, 1:n) = next
      evaluations = evaluations + 1
      if (evaluations == 1) tolerance = 1e-10_dp * change
      if (change <= tolerance) exit
      if (evaluations == 10000000) error stop 'eddy_currents: no convergence'
    end do

    call cpu_time(ended)
    print '(a, t23, i12, f10.4, es12.4)', name, evaluations, ended - started, maxval(abs(a - exact))
  end subroutine

  !> The known solution, and the diagonal of the operator times h**2.
  subroutine set_up(exact, diagonal)
    complex(dp), intent(inout) :: exact(0:, 0:)
    complex(dp), intent(out) :: diagonal(:, :)
    real(dp) :: h, x, y, sigma
    integer :: i, j
    h = 1.0_dp / (n + 1)
    do j = 1, n
      do i = 1, n
        x = i * h
        y = j * h
        sigma = merge(50.0_dp, 0.0_dp, hypot(x - 0.5_dp, y - 0.5_dp) < 0.25_dp)
        diagonal(i, j) = cmplx(4, sigma * h**2, dp)
        exact(i, j) = 16 * x * (1 - x) * y * (1 - y) * exp(cmplx(0, 3 * x + y, dp))
      end do
    end do
  end subroutine

  pure function neighbours(a)
    complex(dp), intent(in) :: a(0:, 0:)
    complex(dp) :: neighbours(n, n)
    neighbours = a(0:n - 1, 1:n) + a(2:n + 1, 1:n) + a(1:n, 0:n - 1) + a(1:n, 2:n + 1)
  end function

  elemental real(dp) function squared(z)
    complex(dp), intent(in) :: z
    squared = real(z)**2 + aimag(z)**2
  end function

end program eddy_currents
