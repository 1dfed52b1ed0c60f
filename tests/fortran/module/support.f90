!> What the checks of the module share: an assertion and a linear map with a known limit.
module support
  use, intrinsic :: iso_fortran_env, only: real32, real64
  use vextrap, only: vextrap_accelerator, VEXTRAP_RESIDUAL
  implicit none
  private
  public :: sp, dp, check, check_error, same, rates, sweep, limit, advance, weights, verify

  integer, parameter :: sp = real32, dp = real64

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop 'failed: '//what
  end subroutine

  !> stat is the expected error, and the message holds word.
  subroutine check_error(acc, stat, expected, word)
    type(vextrap_accelerator), intent(in) :: acc
    integer, intent(in) :: stat, expected
    character(*), intent(in) :: word
    character(12) :: number
    write (number, '(i0)') stat
    call check(stat == expected, word//': status '//trim(number)//', '//acc%message())
    call check(index(acc%message(), word) > 0, word//' is not in: '//acc%message())
  end subroutine

  pure logical function same(a, b)
    real(dp), intent(in) :: a(:), b(:)
    same = size(a) == size(b)
    if (same) same = all(abs(a - b) <= 0)
  end function

  !> The eigenvalues of the map, all different, from 0.98 down.
  pure function rates(n)
    integer, intent(in) :: n
    real(dp) :: rates(n)
    integer :: i
    rates = [(0.98_dp - 0.9_dp * (i - 1) / n, i=1, n)]
  end function

  pure function sweep(x)
    real(dp), intent(in) :: x(:)
    real(dp) :: sweep(size(x))
    sweep = rates(size(x)) * x + 1
  end function

  pure function limit(n)
    integer, intent(in) :: n
    real(dp) :: limit(n)
    limit = 1 / (1 - rates(n))
  end function

  !> Runs the accelerated loop for count evaluations.
  subroutine advance(acc, x, count)
    type(vextrap_accelerator), intent(inout) :: acc
    real(dp), intent(inout) :: x(:)
    integer, intent(in) :: count
    integer :: i
    do i = 1, count
      call acc%step(x)
      x = sweep(x)
    end do
  end subroutine

  pure function weights(n)
    integer, intent(in) :: n
    real(dp) :: weights(n)
    integer :: i
    weights = [(real(1 + mod(37 * i, 101), dp), i=1, n)]
  end function

  subroutine verify(acc, entries)
    type(vextrap_accelerator), intent(in) :: acc
    real(dp), intent(in) :: entries(:)
    real(dp) :: residual
    call acc%get(VEXTRAP_RESIDUAL, residual)
    call check(abs(residual / sqrt(sum(weights(size(entries)) * entries**2)) - 1) < 1e-6_dp, &
      'a section of every rank is read in order')
  end subroutine

end module support
