# A library that uses the module, and installs a CMake package of its own.
cmake_minimum_required(VERSION 3.18)
project(relax LANGUAGES Fortran)

find_package(vextrap REQUIRED)

add_library(relax STATIC relax.f90)
target_link_libraries(relax PUBLIC vextrap::fortran)

install(TARGETS relax EXPORT relax INCLUDES DESTINATION include)
install(EXPORT relax NAMESPACE relax:: FILE relax-targets.cmake DESTINATION lib/cmake/relax)
install(FILES relax-config.cmake DESTINATION lib/cmake/relax)
install(FILES "${PROJECT_BINARY_DIR}/relax.mod" DESTINATION include)
