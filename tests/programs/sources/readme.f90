! The README's loop, before and after. Prints the sweeps that each takes.
program readme
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none

  real(real64), parameter :: tolerance = 1e-12_real64
  real(real64) :: x(40), change
  integer :: sweeps

  call measure(accelerated=.false.)
  call measure(accelerated=.true.)

contains

  subroutine measure(accelerated)
    logical, intent(in) :: accelerated
    x = 0
    sweeps = 0
    if (accelerated) then
      call after()
    else
      call before()
    end if
    if (.not. all(abs(x - 1) < 1e-9_real64)) error stop 'not solved'
    print '(i0)', sweeps
  end subroutine

  subroutine before()
    do
      call sweep(x, change)
      if (change <= tolerance) exit
    end do
  end subroutine

  subroutine after()
    use vextrap
    type(vextrap_accelerator) :: acc
    call acc%init(x, method=VEXTRAP_AUTO) ! or VEXTRAP_SVD_MPE
    do
      call acc%step(x)
      call sweep(x, change)
      if (change <= tolerance) exit
    end do
  end subroutine

  !> Every entry tends to 1, each at its own rate.
  subroutine sweep(u, largest)
    real(real64), intent(inout) :: u(:)
    real(real64), intent(out) :: largest
    real(real64) :: step(size(u))
    integer :: i
    step = (1 - u) / [(1 + 5 * i, i=0, size(u) - 1)]
    u = u + step
    largest = maxval(abs(step))
    sweeps = sweeps + 1
  end subroutine

end program readme
