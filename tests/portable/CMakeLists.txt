# A project of its own: adapters and routing alone, and their unit tests on a stand-in for
# Criterion. scripts/coverage, scripts/cross and scripts/mutate build it.
cmake_minimum_required(VERSION 3.18)
project(safespan_portable LANGUAGES C)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
set(LIBRARY_ROOT "${root}" CACHE PATH "The folder that holds adapters/ and routing/")
set(RUNNER run_tests.c CACHE STRING "The file with main()")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
include("${root}/cmake/layers.cmake")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${LIBRARY_ROOT}/adapters/*.c"
     "${LIBRARY_ROOT}/routing/*.c")
add_library(library STATIC ${sources})
target_include_directories(library PUBLIC "${LIBRARY_ROOT}")
target_compile_options(library PRIVATE ${LIBRARY_OPTIONS})
safespan_freestanding(library)
safespan_table(library TABLE ss_protocols TYPE ss_protocol HEADER adapters/protocol.h
               GLOB "${LIBRARY_ROOT}/adapters/*/descriptor.c"
               NAME_REGEX ".*/([^/]+)/descriptor.c" SYMBOL ss_@_protocol)
if(CMAKE_SYSTEM_NAME STREQUAL Generic)
    return()
endif()

# Sets RESULT to the files of a folder that need no more of the gateway than its two text helpers.
function(portable_sources result folder)
    file(GLOB_RECURSE candidates CONFIGURE_DEPENDS "${root}/${folder}/*.c")
    foreach(source IN LISTS candidates)
        file(STRINGS "${source}" needs REGEX "^#include \"(gateway|persist|web)/|trace_recorder")
        list(FILTER needs EXCLUDE REGEX "gateway/support/(number|template)\\.h")
        if(NOT needs)
            list(APPEND portable "${source}")
        endif()
    endforeach()
    set(${result} ${portable} PARENT_SCOPE)
endfunction()

portable_sources(sources tests/support)
add_library(support STATIC ${sources} harness.c ${RUNNER} "${root}/gateway/support/number.c"
            "${root}/gateway/support/template.c")
target_include_directories(support PUBLIC "${LIBRARY_ROOT}" "${root}" .)
target_compile_definitions(support PUBLIC _GNU_SOURCE PROJECT_DIR="${root}")
target_link_libraries(support PUBLIC library m)

enable_testing()
file(GLOB protocols RELATIVE "${root}/adapters" "${root}/adapters/*/descriptor.c")
list(TRANSFORM protocols REPLACE "/.*" "")
foreach(suite IN ITEMS adapters routing ${protocols})
    portable_sources(sources tests/unit/${suite})
    add_executable(test_${suite} ${sources})
    target_link_libraries(test_${suite} PRIVATE support)
    add_test(NAME ${suite} COMMAND test_${suite})
endforeach()
