safespan_embed(safespan_gateway api_documents "${CMAKE_CURRENT_LIST_DIR}/openapi.json")
safespan_table(safespan_gateway TABLE api_route_groups TYPE api_route_group
               HEADER gateway/api/route.h GLOB api/routes/*.c NAME_REGEX "api/routes/(.*)\\.c"
               SYMBOL api_@_routes)
