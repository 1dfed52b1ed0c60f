!> Accelerators in OpenMP regions: each thread works alone or is told why not. Prints "passed".
program openmp
  use, intrinsic :: iso_fortran_env, only: int64
  use omp_lib, only: omp_get_num_threads, omp_get_thread_num
  use support, only: advance, check, check_error, dp, same, sweep
  use vextrap
  implicit none

  integer, parameter :: N = 500, STEPS = 25, CALLS = 3000
  real(dp) :: expected(N)
  type(vextrap_accelerator) :: serial

  expected = 0
  call serial%init(expected, order=4)
  call advance(serial, expected, STEPS)
  call copies(first=0)
  call copies(first=1)
  call an_init_in_each_thread()
  call handed_from_thread_to_thread()
  call shared_by_both_threads()
  print '(a)', 'passed'

contains

  !> The threads take turns, so no two calls overlap. The copy that steps first keeps the accelerator.
  subroutine copies(first)
    integer, intent(in) :: first
    type(vextrap_accelerator) :: acc
    real(dp) :: x(N)
    integer :: i, stat
    x = 0
    call acc%init(x, order=4)
    !$omp parallel num_threads(2) firstprivate(acc, x) private(i, stat)
    call check(omp_get_num_threads() == 2, 'two threads')
    do i = 1, STEPS
      if (omp_get_thread_num() == first) call advance(acc, x, 1)
      !$omp barrier
      if (omp_get_thread_num() /= first) then
        call acc%step(x, stat=stat)
        call check_error(acc, stat, VEXTRAP_ERR_STATE, 'firstprivate')
      end if
      !$omp barrier
    end do
    if (omp_get_thread_num() == first) call check(same(x, expected), 'the first copy works alone')
    !$omp end parallel
    call acc%free()
  end subroutine

  subroutine an_init_in_each_thread()
    type(vextrap_accelerator) :: acc
    real(dp) :: x(N)
    x = 0
    call acc%init(x)
    !$omp parallel num_threads(2) firstprivate(acc, x)
    call acc%init(x, order=4)
    call advance(acc, x, STEPS)
    call acc%free()
    call check(same(x, expected), 'a thread with its own init works alone')
    !$omp end parallel
  end subroutine

  subroutine handed_from_thread_to_thread()
    type(vextrap_accelerator) :: acc
    real(dp) :: x(N)
    integer :: i
    x = 0
    call acc%init(x, order=4)
    !$omp parallel num_threads(2) private(i)
    do i = 1, STEPS
      if (omp_get_thread_num() == mod(i, 2)) call advance(acc, x, 1)
      !$omp barrier
    end do
    !$omp end parallel
    call check(same(x, expected), 'one variable may pass between threads')
  end subroutine

  !> Every call, of the module or of Fortran 77, is either counted once or refused.
  subroutine shared_by_both_threads()
    external :: vextrap_f77_create, vextrap_f77_step, vextrap_f77_get_int, vextrap_f77_destroy
    type(vextrap_accelerator) :: acc
    integer(int64) :: legacy
    real(dp) :: x(N)
    integer :: i, stat(2), taken(2), counted(2)
    x = 0
    taken = 0
    call acc%init(x)
    call vextrap_f77_create(legacy, VEXTRAP_DOUBLE, N, VEXTRAP_MPE, 0, i)
    !$omp parallel do num_threads(2) firstprivate(x) private(stat) reduction(+:taken)
    do i = 1, CALLS
      call acc%step(x, stat=stat(1))
      if (stat(1) < 0) then
        ! gfortran keeps the length of a function's text in static memory.
        !$omp critical
        call check_error(acc, stat(1), VEXTRAP_ERR_STATE, 'two threads')
        !$omp end critical
      end if
      call vextrap_f77_step(legacy, x, stat(2))
      call check(stat(2) >= 0 .or. stat(2) == VEXTRAP_ERR_STATE, 'a Fortran 77 step')
      taken = taken + merge(1, 0, stat >= 0)
      x = sweep(x)
    end do
    call acc%get(VEXTRAP_STEPS, counted(1))
    call vextrap_f77_get_int(legacy, VEXTRAP_STEPS, counted(2), i)
    call check(all(counted == taken), 'the steps that were taken are counted')
    call vextrap_f77_destroy(legacy)
  end subroutine

end program openmp
