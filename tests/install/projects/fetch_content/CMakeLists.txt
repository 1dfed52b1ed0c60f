cmake_minimum_required(VERSION 3.18)
project(solver LANGUAGES C Fortran)

include(FetchContent)
FetchContent_Declare(vextrap GIT_REPOSITORY "${VEXTRAP_URL}" GIT_TAG main)
FetchContent_MakeAvailable(vextrap)

add_executable(solver_c solver.c)
target_link_libraries(solver_c PRIVATE vextrap::vextrap m)

add_executable(solver_fortran solver.f90)
target_link_libraries(solver_fortran PRIVATE vextrap::fortran)
