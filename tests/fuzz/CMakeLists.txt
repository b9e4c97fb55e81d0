# One program for each C file here. With SAFESPAN_FUZZ it is a libFuzzer target; otherwise it is a
# test that replays the inputs in seeds/.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(safespan_fuzz_support STATIC ${support_sources})
target_link_libraries(safespan_fuzz_support PUBLIC safespan_test_support)

file(GLOB targets CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS targets)
    get_filename_component(name "${source}" NAME_WE)
    add_executable(fuzz_${name} "${source}")
    target_link_libraries(fuzz_${name} PRIVATE safespan_fuzz_support)
    if(SAFESPAN_FUZZ)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        # Its main() is support/replay.c, which the linker takes from the library.
        add_test(NAME fuzz_${name} COMMAND fuzz_${name} "${CMAKE_CURRENT_SOURCE_DIR}/seeds/${name}")
    endif()
endforeach()
