program solver
   use, intrinsic :: iso_fortran_env, only: real64
   use relax, only: solve
   use vextrap, only: vextrap_accelerator
   implicit none
   type(vextrap_accelerator) :: acc
   real(real64) :: x(3)

   x = 0
   call acc%init(x)
   call solve(acc, x)
   print '(f8.6)', x(1)
end program solver
