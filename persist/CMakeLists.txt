# SQLITE_DBCONFIG_TRUSTED_SCHEMA came with 3.31.
pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3>=3.31)

file(GLOB sources CONFIGURE_DEPENDS *.c)
safespan_layer(safespan_persist ${sources})
target_compile_definitions(safespan_persist PRIVATE _POSIX_C_SOURCE=200809L)
target_link_libraries(safespan_persist PUBLIC PkgConfig::sqlite)
