project('solver', 'c', 'fortran')

vextrap = dependency('vextrap')
module = vextrap.get_variable(pkgconfig: 'includedir') / 'vextrap.f90'
libm = meson.get_compiler('c').find_library('m')

executable('solver_c', 'solver.c', dependencies: [vextrap, libm])
executable('solver_fortran', module, 'solver.f90', dependencies: vextrap)
