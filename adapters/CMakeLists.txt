file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
safespan_layer(safespan_adapters ${sources})
safespan_freestanding(safespan_adapters)
safespan_table(safespan_adapters TABLE ss_protocols TYPE ss_protocol HEADER adapters/protocol.h
               GLOB */descriptor.c NAME_REGEX "(.*)/descriptor.c" SYMBOL ss_@_protocol)
