# uv_ip_name came with libuv 1.43, and json_object_getn with jansson 2.14.
pkg_check_modules(web_libraries REQUIRED IMPORTED_TARGET libuv>=1.43 jansson>=2.14 libargon2)
foreach(library IN ITEMS mbedtls mbedx509 mbedcrypto)
    find_library(${library}_library ${library} REQUIRED)
endforeach()

# For libraries that come without a pkg-config file: checks the version that a header's macros
# PREFIX_VERSION_MAJOR and _MINOR state.
function(safespan_require_version header prefix least too_new)
    file(STRINGS "${header}" lines REGEX "^#define ${prefix}_VERSION_M(AJ|IN)OR ")
    string(REGEX MATCHALL "[0-9]+" version "${lines}")
    list(JOIN version . version)
    if(version VERSION_LESS least OR NOT version VERSION_LESS too_new)
        message(FATAL_ERROR "${header} is of version ${version}; Safespan needs ${least} or later, "
                            "below ${too_new}.")
    endif()
endfunction()

# Version 4 has no mbedtls_ecp_gen_key, and takes no random generator of ours.
find_file(mbedtls_version_header NAMES mbedtls/build_info.h mbedtls/version.h REQUIRED)
safespan_require_version("${mbedtls_version_header}" MBEDTLS 2.28 4)

file(GLOB sources CONFIGURE_DEPENDS *.c)
safespan_layer(safespan_web ${sources})
target_compile_definitions(safespan_web PRIVATE _GNU_SOURCE)
target_link_libraries(safespan_web PUBLIC PkgConfig::web_libraries "${mbedtls_library}"
                      "${mbedx509_library}" "${mbedcrypto_library}")

# Earlier versions of llhttp accept ambiguous Transfer-Encoding fields.
pkg_check_modules(llhttp QUIET IMPORTED_TARGET libllhttp>=8.1)
if(llhttp_FOUND)
    target_link_libraries(safespan_web PRIVATE PkgConfig::llhttp)
else()
    # Debian 12 ships llhttp only as C sources, in node-llhttp.
    find_path(llhttp_sources llhttp.c PATHS /usr/share/llhttp REQUIRED)
    find_path(llhttp_headers llhttp.h PATHS /usr/share/include/llhttp REQUIRED)
    safespan_require_version("${llhttp_headers}/llhttp.h" LLHTTP 8.1 10)
    add_library(safespan_llhttp STATIC "${llhttp_sources}/api.c" "${llhttp_sources}/http.c"
                "${llhttp_sources}/llhttp.c")
    set_target_properties(safespan_llhttp PROPERTIES COMPILE_OPTIONS -w)
    if(SAFESPAN_FUZZ)
        target_compile_options(safespan_llhttp PRIVATE -fsanitize=fuzzer-no-link)
    endif()
    target_include_directories(safespan_llhttp SYSTEM PUBLIC "${llhttp_headers}")
    target_link_libraries(safespan_web PRIVATE safespan_llhttp)
endif()

find_program(npm npm REQUIRED)
file(GLOB page_settings CONFIGURE_DEPENDS LIST_DIRECTORIES false ui/*)
file(GLOB_RECURSE page_sources CONFIGURE_DEPENDS ui/src/*)
set(page_folder "${CMAKE_CURRENT_BINARY_DIR}/page")
set(page_files index.html app.js app.css icon.svg)
list(TRANSFORM page_files PREPEND "${page_folder}/")
add_custom_command(OUTPUT ${page_files} COMMENT "Building the page" VERBATIM
                   COMMAND "${CMAKE_COMMAND}" "-DNPM=${npm}" "-DOUTPUT=${page_folder}"
                           -P "${CMAKE_CURRENT_SOURCE_DIR}/build_page.cmake"
                   DEPENDS build_page.cmake ${page_settings} ${page_sources})

# Adds to TARGET an array TABLE of web_asset (web/assets.h) that holds the given files.
function(safespan_embed target table)
    set(script "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/embed.cmake")
    set(source "${CMAKE_CURRENT_BINARY_DIR}/${table}.c")
    add_custom_command(OUTPUT "${source}" DEPENDS "${script}" ${ARGN} VERBATIM
                       COMMAND "${CMAKE_COMMAND}" "-DTABLE=${table}" "-DFILES=${ARGN}"
                               "-DOUTPUT=${source}" -P "${script}")
    target_sources(${target} PRIVATE "${source}")
endfunction()

safespan_embed(safespan_web web_page_assets ${page_files})
