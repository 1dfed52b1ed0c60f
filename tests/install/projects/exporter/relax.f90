module relax
   use, intrinsic :: iso_fortran_env, only: real64
   use vextrap, only: vextrap_accelerator
   implicit none
contains
   ! Solves x = 0.999 x + 0.002, for which ten plain steps are far too few.
   subroutine solve(acc, x)
      type(vextrap_accelerator), intent(inout) :: acc
      real(real64), intent(inout) :: x(:)
      integer :: step
      do step = 1, 10
         call acc%step(x)
         x = 0.999_real64*x + 0.002_real64
      end do
   end subroutine solve
end module relax
