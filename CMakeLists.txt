cmake_minimum_required(VERSION 3.18)
project(safespan VERSION 0.1.0 LANGUAGES C)

option(SAFESPAN_TESTS "Build the tests" OFF)
option(SAFESPAN_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SAFESPAN_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Kind of build" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_FLAGS_DEBUG "-Og -g1")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes
                    -Wmissing-prototypes -Wformat=2 -Wundef -Wvla)
if(SAFESPAN_WERROR)
    add_compile_options(-Werror)
endif()
if(SAFESPAN_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
include(cmake/layers.cmake)

add_subdirectory(adapters)
add_subdirectory(routing)
add_subdirectory(persist)
add_subdirectory(web)
add_subdirectory(gateway)

if(SAFESPAN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
