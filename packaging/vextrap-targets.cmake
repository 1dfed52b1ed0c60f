# Defines vextrap::vextrap and vextrap::fortran, alike for find_package and FetchContent.
function(_vextrap_add_targets lib include major)
  if(NOT TARGET vextrap::vextrap)
    if(VEXTRAP_STATIC)
      add_library(vextrap::vextrap STATIC IMPORTED GLOBAL)
      set_target_properties(vextrap::vextrap PROPERTIES
        IMPORTED_LOCATION "${lib}/libvextrap.a"
        INTERFACE_LINK_LIBRARIES "pthread;dl;m")
    else()
      add_library(vextrap::vextrap SHARED IMPORTED GLOBAL)
      set_target_properties(vextrap::vextrap PROPERTIES
        IMPORTED_LOCATION "${lib}/libvextrap.so.${major}"
        IMPORTED_SONAME "libvextrap.so.${major}")
    endif()
    set_target_properties(vextrap::vextrap PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${include}")
  endif()

  # A .mod file suits one compiler only, so the module is compiled in the user's project.
  if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET vextrap::fortran)
    set(modules "${CMAKE_CURRENT_BINARY_DIR}/vextrap-modules")
    file(MAKE_DIRECTORY "${modules}")
    add_library(vextrap_fortran STATIC EXCLUDE_FROM_ALL "${include}/vextrap.f90")
    set_target_properties(vextrap_fortran PROPERTIES
      Fortran_FORMAT FREE
      Fortran_MODULE_DIRECTORY "${modules}"
      POSITION_INDEPENDENT_CODE ON)
    if(CMAKE_Fortran_COMPILER_ID STREQUAL "LLVMFlang"
       AND CMAKE_Fortran_COMPILER_VERSION VERSION_LESS 20)
      # Assumed-rank arrays are still behind a switch there.
      target_compile_options(vextrap_fortran PRIVATE "SHELL:-mmlir -allow-assumed-rank")
    endif()
    target_include_directories(vextrap_fortran PUBLIC "${modules}")
    target_link_libraries(vextrap_fortran PUBLIC vextrap::vextrap)
    add_library(vextrap::fortran ALIAS vextrap_fortran)
  endif()
endfunction()
