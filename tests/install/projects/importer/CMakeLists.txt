# Uses the package that ../exporter installs, and vextrap's module through it.
cmake_minimum_required(VERSION 3.18)
project(solver LANGUAGES Fortran)

find_package(relax REQUIRED)

add_executable(solver solver.f90)
target_link_libraries(solver PRIVATE relax::relax)
