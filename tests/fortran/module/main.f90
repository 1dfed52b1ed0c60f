!> Runs the checks that its argument names, and prints "passed".
program main
  use array_ranks, only: check_ranks
  use arrays, only: check_arrays, check_large_section
  use lifetime, only: check_lifetime, check_memory_is_returned
  use options, only: check_options
  use vextrap, only: vextrap_accelerator
  implicit none

  character(16) :: name
  type(vextrap_accelerator) :: acc

  call get_command_argument(1, name)
  select case (name)
  case ('all')
    call check_arrays()
    call check_ranks()
    call check_options()
    call check_lifetime()
  case ('large')
    call check_large_section()
  case ('memory')
    call check_memory_is_returned()
  case ('no-stat')
    call acc%init([1.0, 2.0], order=-77)
  case default
    error stop 'unknown check'
  end select
  print '(a)', 'passed'
  ! gfortran reports raised floating-point flags at a stop statement.
  stop
end program main
