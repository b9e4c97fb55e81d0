cmake_minimum_required(VERSION 3.18)
project(safespan VERSION 0.1.0 LANGUAGES C)

option(SAFESPAN_TESTS "Build the tests" OFF)
option(SAFESPAN_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SAFESPAN_FUZZ "Build the fuzz targets for libFuzzer; needs Clang" OFF)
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
if(SAFESPAN_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
# Debian's usual hardening. It is part of the release build, so that the program that is tested and
# measured is the one that is packaged.
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
    add_compile_options(-fPIE -fstack-protector-strong -Werror=format-security
                        "-ffile-prefix-map=${PROJECT_SOURCE_DIR}=.")
    if(NOT CMAKE_C_FLAGS MATCHES "_FORTIFY_SOURCE")
        add_compile_options(-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2)
    endif()
    add_link_options(-pie -Wl,-z,relro -Wl,-z,now)
endif()

find_package(PkgConfig REQUIRED)
include(cmake/layers.cmake)

add_subdirectory(adapters)
add_subdirectory(routing)
add_subdirectory(persist)
add_subdirectory(web)
add_subdirectory(gateway)
add_subdirectory(packaging)

if(SAFESPAN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
