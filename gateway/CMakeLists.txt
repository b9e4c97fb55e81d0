pkg_check_modules(gateway_libraries REQUIRED IMPORTED_TARGET libuv jansson libsocketcan expat
                  inih zlib)
find_library(mbedcrypto_library mbedcrypto REQUIRED)
# Only its header: the library is loaded once MQTT is configured.
find_path(mosquitto_headers mosquitto.h REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources "${CMAKE_CURRENT_SOURCE_DIR}/main.c")
safespan_layer(safespan_gateway ${sources})
target_compile_definitions(safespan_gateway PUBLIC _GNU_SOURCE
                           SAFESPAN_VERSION="${PROJECT_VERSION}")
target_link_libraries(safespan_gateway PUBLIC safespan_adapters safespan_routing
                      safespan_persist safespan_web
                      PkgConfig::gateway_libraries "${mbedcrypto_library}" m
                      Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(safespan_gateway SYSTEM PRIVATE "${mosquitto_headers}")

safespan_table(safespan_gateway TABLE commands TYPE command HEADER gateway/command.h
               GLOB commands/*.c NAME_REGEX "commands/(.*)\\.c" SYMBOL @_command)
safespan_table(safespan_gateway TABLE carriers TYPE carrier HEADER gateway/carriers/carrier.h
               GLOB carriers/*/descriptor.c NAME_REGEX "carriers/(.*)/descriptor.c" SYMBOL @_carrier)
safespan_table(safespan_gateway TABLE measures TYPE measure HEADER gateway/bench/measure.h
               GLOB bench/*_measure.c NAME_REGEX "bench/(.*)\\.c" SYMBOL @)
safespan_table(safespan_gateway TABLE verifiers TYPE verifier HEADER gateway/verify/verifier.h
               GLOB verify/*_verifier.c NAME_REGEX "verify/(.*)\\.c" SYMBOL @)
safespan_table(safespan_gateway TABLE scanners TYPE scanner HEADER gateway/scan/scanner.h
               GLOB scan/*_scanner.c NAME_REGEX "scan/(.*)\\.c" SYMBOL @)
include(api/api.cmake)

add_executable(safespan main.c)
target_link_libraries(safespan PRIVATE safespan_gateway)
set_target_properties(safespan PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
