file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
safespan_layer(safespan_routing ${sources})
safespan_freestanding(safespan_routing)
