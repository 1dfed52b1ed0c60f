! Ends a check that began with low_ranks.inc.
contains
subroutine begin(n)
  integer, intent(in) :: n
  call acc%init(zero(:n), order=1)
  call acc%set_weights(weights(n))
  call acc%push(zero(:n))
end subroutine
