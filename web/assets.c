#include "web/assets.h"

#include <string.h>

const web_asset *web_asset_find(const web_asset *assets, const char *name) {
    for (const web_asset *asset = assets; asset->name != NULL; asset++) {
        if (strcmp(asset->name, name) == 0) {
            return asset;
        }
    }
    return NULL;
}

void web_respond_asset(web_exchange *exchange, const web_asset *asset) {
    const char *known = web_header(exchange, "If-None-Match");
    web_add_header(exchange, "ETag", "%s", asset->entity_tag);
    web_allow_caching(exchange);
    if (known != NULL && strstr(known, asset->entity_tag) != NULL) {
        web_respond(exchange, 304, NULL, NULL, 0);
    } else {
        web_respond(exchange, 200, asset->content_type, asset->octets, asset->size);
    }
}
