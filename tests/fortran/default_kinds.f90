!> An old code's use of the module: Fortran 2003, default kinds only, and nothing that needs
!> automatic storage. It is built under each flag that changes those. Prints "passed".
module callbacks
  use vextrap, only: vextrap_accelerator
  implicit none
  integer, parameter :: dp = selected_real_kind(15)
  type(vextrap_accelerator), save :: inner

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'failed: ', what
    stop 1
  end subroutine

  !> Sums as if comm ranks had the same data. It steps another accelerator, so it enters the module
  !> while the module is running.
  subroutine equal_ranks(values, comm, stat)
    real(dp), intent(inout) :: values(:)
    integer, intent(in) :: comm
    integer, intent(out) :: stat
    real :: y
    y = 1
    call inner%push(y, stat=stat)
    values = comm * values
  end subroutine

end module callbacks

program default_kinds
  use callbacks, only: check, equal_ranks, inner
  use vextrap
  implicit none

  type(vextrap_accelerator) :: acc, second, third
  real, target :: u(4, 3), v(5), p
  real :: residual
  complex :: z(2)
  integer :: i, stat, steps

  u = 0
  v = 0
  p = 0
  z = 0
  call inner%init(p)
  call acc%init([vextrap_array(u(1:2, :)), vextrap_array(v), vextrap_array(p)], order=2)
  call second%init(z, method=VEXTRAP_RRE, order=1)
  call third%init(u(3:4, :))
  call acc%set_reduce(equal_ranks, 3)
  call acc%set_array_weights([1.0, 1.0, 16.0])
  call acc%set_bounds(lower=0.0)
  call acc%set(VEXTRAP_DELAY, 0)
  call acc%set(VEXTRAP_SAFEGUARD, .true.)
  call acc%set(VEXTRAP_RTOL, 1e-6)
  do i = 1, 12
    call acc%step([vextrap_array(u(1:2, :)), vextrap_array(v), vextrap_array(p)])
    call second%step(z)
    if (i == 2) then
      call acc%get(VEXTRAP_RESIDUAL, residual)
      call check(abs(residual - 9) < 1e-5, 'the weighted and summed residual')
    end if
    u(1:2, :) = 0.9 * u(1:2, :) + 1
    v = 0.5 * v + 1
    p = 0.9 * p + 1
    z = 0.9 * z + (1, 2)
  end do
  call check(all(abs([u(1:2, :) - 10, v - 2, p - 10]) < 1e-3), 'the first accelerator converges')
  call check(all(abs(u(3:4, :)) <= 0), 'the gaps are untouched')
  call check(all(abs(z - (10, 20)) < 1e-3), 'the second accelerator converges')

  third = second
  call third%get(VEXTRAP_STEPS, steps)
  call check(steps == 12, 'a copy')
  call inner%get(VEXTRAP_STEPS, steps)
  call check(steps >= 12, 'the callback ran')
  call second%step(z(:1), stat=stat)
  call check(stat == VEXTRAP_ERR_LENGTH .and. index(second%message(), 'length 1') > 0, 'an error')
  call check(len(vextrap_version()) >= 5 .and. len(vextrap_status_text(stat)) > 5, 'texts')
  call acc%free()
  call acc%reset(stat=stat)
  call check(stat == VEXTRAP_ERR_NULL, 'free')
  print '(a)', 'passed'
end program default_kinds
