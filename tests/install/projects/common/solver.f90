! Solves x = 0.999 x + 0.002, for which ten plain steps are far too few.
program solver
   use, intrinsic :: iso_fortran_env, only: real64
   use vextrap, only: vextrap_accelerator
   implicit none
   type(vextrap_accelerator) :: acc
   real(real64) :: x(3)
   integer :: step

   x = 0
   call acc%init(x)
   do step = 1, 10
      call acc%step(x)
      x = 0.999_real64*x + 0.002_real64
   end do
   call acc%free()
   print '(f8.6)', x(1)
end program solver
