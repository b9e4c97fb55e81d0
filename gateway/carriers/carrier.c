#include "gateway/carriers/carrier.h"

#include <string.h>

const carrier *carrier_find(const char *name) {
    const carrier *const *entry = carriers;
    while (*entry != NULL && strcmp((*entry)->name, name) != 0) {
        entry++;
    }
    return *entry;
}

ss_channels port_link_channels(const port_link *link) {
    ss_channels channels = {0};
    link->protocol->channels(link->connection, &channels);
    return channels;
}
