cmake_minimum_required(VERSION 3.19)
project(versions LANGUAGES NONE)

find_package(vextrap ${WANTED} QUIET)
message(STATUS "found: ${vextrap_FOUND}")
