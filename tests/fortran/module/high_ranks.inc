! Goes on from low_ranks.inc with ranks 8 to 15.
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,2,2,2,2,2,2,2))
  call begin(256); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2,2,2,2,2,2))
  call begin(512); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,2,2,2,2,2))
  call begin(1024); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,2,2,2,2))
  call begin(2048); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2,2,2))
  call begin(4096); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,2,2))
  call begin(8192); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,2))
  call begin(16384); call acc%push(x); call verify(acc, real([x], dp))
end associate
associate (x => a(2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:,2:1:-1,:,:))
  call begin(32768); call acc%push(x); call verify(acc, real([x], dp))
end associate
