/* Files that the build embeds in the program: see safespan_embed in web/CMakeLists.txt. */
#ifndef WEB_ASSETS_H
#define WEB_ASSETS_H

#include "web/exchange.h"

/* An array of these ends with a NULL name. */
typedef struct {
    const char *name;
    const char *content_type;
    const char *entity_tag; /* With its quotes. */
    const unsigned char *octets;
    size_t size;
} web_asset;

extern const web_asset web_page_assets[];

/* NULL if there is none of that name. */
const web_asset *web_asset_find(const web_asset *assets, const char *name);

/* Answers with the asset, or with 304 if the client has it already. */
void web_respond_asset(web_exchange *exchange, const web_asset *asset);

#endif
