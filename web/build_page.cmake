# cmake -DNPM=PROGRAM -DOUTPUT=FOLDER -P build_page.cmake
# Bundles the page. Its packages are fetched only if the lock file differs from the installed one.

set(ui "${CMAKE_CURRENT_LIST_DIR}/ui")

function(run_npm)
    execute_process(COMMAND "${NPM}" ${ARGN} WORKING_DIRECTORY "${ui}" RESULT_VARIABLE status)
    if(NOT status EQUAL 0)
        list(JOIN ARGN " " arguments)
        message(FATAL_ERROR "npm ${arguments} failed in ${ui}")
    endif()
endfunction()

set(stamp "${ui}/node_modules/.lock-file-checksum")
file(SHA256 "${ui}/package-lock.json" wanted)
if(EXISTS "${stamp}")
    file(READ "${stamp}" installed)
endif()
if(NOT "${installed}" STREQUAL "${wanted}")
    run_npm(ci --no-audit --no-fund --loglevel=error)
    file(WRITE "${stamp}" "${wanted}")
endif()

file(MAKE_DIRECTORY "${OUTPUT}")
run_npm(run --silent build -- "${OUTPUT}")
