!> What vextrap_f03.f90 takes in place of any_rank.f90: ranks up to 7, and one rank in a call.
module array_ranks
  use support, only: check, dp, sp, verify, weights
  use vextrap, only: vextrap_accelerator, VEXTRAP_RESIDUAL
  implicit none
  private
  public :: check_ranks

contains

  subroutine check_ranks()
    call every_rank_s()
    call every_rank_d()
    call every_rank_c()
    call every_rank_z()
    call eight_arrays()
  end subroutine

  subroutine every_rank_s()
    real(sp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'low_ranks.inc'
    include 'begin.inc'
  end subroutine

  subroutine every_rank_d()
    real(dp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'low_ranks.inc'
    include 'begin.inc'
  end subroutine

  subroutine every_rank_c()
    complex(sp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'low_ranks.inc'
    include 'begin.inc'
  end subroutine

  subroutine every_rank_z()
    complex(dp), allocatable :: a(:, :, :, :, :, :, :, :, :, :, :, :, :, :, :), zero(:)
    include 'low_ranks.inc'
    include 'begin.inc'
  end subroutine

  !> Array k holds k and has weight k. The second is empty and the fifth left out.
  subroutine eight_arrays()
    type(vextrap_accelerator) :: acc
    real(dp) :: a(8, 2), residual
    integer :: pass, k
    do pass = 0, 1
      a = spread([(real(pass * k, dp), k=1, 8)], 2, 2)
      if (pass == 0) call acc%init(a(:6, :))
      if (pass == 0) call acc%set_array_weights([(real(k, dp), k=1, 8)])
      call acc%step(a(1, :), a(2, :0), a(3, :), a(4, :), x6=a(6, :), x7=a(7, :), x8=a(8, :))
    end do
    call acc%get(VEXTRAP_RESIDUAL, residual)
    call check(nint(residual**2) == 2 * sum([1, 3, 4, 6, 7, 8]**3), 'eight arrays keep their places')
  end subroutine

end module array_ranks
