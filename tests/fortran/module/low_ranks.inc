! The body of a check that sections of rank 0 to 7 are read in the order of [x], for the type of a.
! The weights vary, so the residual from zero to a section tells the order of its entries.
type(vextrap_accelerator) :: acc
integer :: i
allocate (a(2,2,2,2,2,2,2,2,2,2,2,2,2,2,2), zero(2**15))
a(:,:,:,:,:,:,:,:,:,:,:,:,:,:,:) = reshape([(real(1 + mod(i * i, 89), kind(a)), i=1, size(a))], &
  shape(a))
zero(:) = 0
associate (x => a(2,2,2,2,2,2,2,2,2,2,2,2,2,2,2))
  call begin(1); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,2,2,2,2,2,2,2,2,2,2,2,2,2,2))
  call begin(2); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,2,2,2,2,2,2,2,2,2,2,2,2,2))
  call begin(4); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2,2,2,2,2,2,2,2,2,2,2,2))
  call begin(8); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,2,2,2,2,2,2,2,2,2,2,2))
  call begin(16); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,2,2,2,2,2,2,2,2,2,2))
  call begin(32); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2,2,2,2,2,2,2,2,2))
  call begin(64); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,2,2,2,2,2,2,2,2))
  call begin(128); call acc%push(x); call verify(acc, real([x], dp))
end associate
