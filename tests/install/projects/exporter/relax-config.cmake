include(CMakeFindDependencyMacro)
find_dependency(vextrap)
include("${CMAKE_CURRENT_LIST_DIR}/relax-targets.cmake")
