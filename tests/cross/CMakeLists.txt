# Programs for Wine, which has none of MinGW's own DLLs.
cmake_minimum_required(VERSION 3.18)
project(solver LANGUAGES C Fortran)

find_package(vextrap REQUIRED)
add_link_options(-static)

add_executable(solver_c solver.c)
target_link_libraries(solver_c PRIVATE vextrap::vextrap)

add_executable(solver_fortran solver.f90)
target_link_libraries(solver_fortran PRIVATE vextrap::fortran)
