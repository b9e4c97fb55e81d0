# The rules that keep the top-level folders apart.

# Makes the current folder the library TARGET. Its headers are visible as "<folder>/name.h" only
# to targets that link it, so an include across a forbidden boundary does not compile.
function(safespan_layer target)
    get_filename_component(folder "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
    set(view "${PROJECT_BINARY_DIR}/include/${target}")
    file(MAKE_DIRECTORY "${view}")
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${view}/${folder}" SYMBOLIC)
    add_library(${target} STATIC ${ARGN})
    target_include_directories(${target} PUBLIC "${view}")
endfunction()

# Leaves TARGET only the headers of freestanding C: no heap, clock or I/O can be declared.
function(safespan_freestanding target)
    execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=include
                    OUTPUT_VARIABLE compiler_headers OUTPUT_STRIP_TRAILING_WHITESPACE)
    target_compile_options(${target} PRIVATE -ffreestanding -nostdinc
                           "-isystem${compiler_headers}")
endfunction()

# Adds to TARGET a NULL-terminated array TABLE of pointers to TYPE, declared in HEADER. Each file
# that matches GLOB contributes one entry: the first group of NAME_REGEX, applied to the file's
# path, put into SYMBOL in place of the @.
function(safespan_table target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "TABLE;TYPE;HEADER;GLOB;NAME_REGEX;SYMBOL" "")
    file(GLOB members CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "${arg_GLOB}")
    foreach(member IN LISTS members)
        string(REGEX REPLACE "${arg_NAME_REGEX}" "\\1" name "${member}")
        string(REPLACE "@" "${name}" symbol "${arg_SYMBOL}")
        string(APPEND declarations "extern const ${arg_TYPE} ${symbol};\n")
        string(APPEND entries "&${symbol}, ")
    endforeach()
    set(source "${CMAKE_CURRENT_BINARY_DIR}/${arg_TABLE}.c")
    file(CONFIGURE OUTPUT "${source}" CONTENT "#include \"${arg_HEADER}\"
${declarations}const ${arg_TYPE} *const ${arg_TABLE}[] = {${entries}NULL};\n")
    target_sources(${target} PRIVATE "${source}")
endfunction()
