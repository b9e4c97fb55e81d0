pkg_check_modules(criterion REQUIRED IMPORTED_TARGET criterion)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
safespan_layer(safespan_test_support ${support_sources})
target_compile_definitions(safespan_test_support PUBLIC PROJECT_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(safespan_test_support PUBLIC safespan_gateway PkgConfig::criterion)

# One program for each folder of unit/.
file(GLOB suites CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/unit"
     unit/*)
foreach(suite IN LISTS suites)
    file(GLOB_RECURSE suite_sources CONFIGURE_DEPENDS unit/${suite}/*.c)
    if(suite_sources)
        add_executable(test_${suite} ${suite_sources})
        target_link_libraries(test_${suite} PRIVATE safespan_test_support)
        # Criterion's macros define functions without declaring them first.
        target_compile_options(test_${suite} PRIVATE -Wno-missing-prototypes)
        add_test(NAME ${suite} COMMAND test_${suite} --jobs 1)
    endif()
endforeach()
# Lets its tests fail the loader's own allocations, beside jansson's.
target_link_options(test_config PRIVATE -Wl,--wrap=calloc)

add_subdirectory(fuzz)
