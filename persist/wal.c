/* The layout is that of SQLite's "Database File Format", section 4. */
#include "persist/wal.h"

#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    HEADER_OCTETS = 32,
    HEADER_PAGE_SIZE = 8,
    HEADER_SALT = 16,
    HEADER_SUMS = 24,
    FRAME_HEAD_OCTETS = 24,
    FRAME_COMMIT = 4,
    FRAME_SALT = 8,
    FRAME_SUMS = 16,
    SALT_OCTETS = 8,
    MAGIC = 0x377F0682, /* With the lowest bit set, words are summed as big-endian. */
    MAX_PAGE_OCTETS = 65536,
};

typedef struct {
    uint32_t first;
    uint32_t second;
} sums;

static uint32_t read_word(const uint8_t *octets, bool big_endian) {
    uint32_t word = 0;
    for (int i = 0; i < 4; i++) {
        word = word << 8 | octets[big_endian ? i : 3 - i];
    }
    return word;
}

static sums add(sums so_far, const uint8_t *octets, size_t size, bool big_endian) {
    for (size_t i = 0; i < size; i += 8) {
        so_far.first += read_word(octets + i, big_endian) + so_far.second;
        so_far.second += read_word(octets + i + 4, big_endian) + so_far.first;
    }
    return so_far;
}

static sums read_sums(const uint8_t *octets) {
    return (sums){read_word(octets, true), read_word(octets + 4, true)};
}

static bool are_stored_at(sums computed, const uint8_t *octets) {
    sums stored = read_sums(octets);
    return computed.first == stored.first && computed.second == stored.second;
}

/* Each frame's sums go on from those stored in the frame before, so frames after a bad one can
 * still be checked. */
static bool has_lost_commit(int file, const uint8_t *header, size_t page_octets, bool big_endian) {
    uint8_t frame[FRAME_HEAD_OCTETS + MAX_PAGE_OCTETS];
    size_t frame_octets = FRAME_HEAD_OCTETS + page_octets;
    sums previous = read_sums(header + HEADER_SUMS);
    bool broken = false;
    bool follows_lost_commit = false;
    while (read(file, frame, frame_octets) == (ssize_t)frame_octets) {
        bool is_current = memcmp(frame + FRAME_SALT, header + HEADER_SALT, SALT_OCTETS) == 0;
        bool intact =
            is_current && are_stored_at(add(add(previous, frame, FRAME_SALT, big_endian),
                                            frame + FRAME_HEAD_OCTETS, page_octets, big_endian),
                                        frame + FRAME_SUMS);
        if (intact && follows_lost_commit) {
            return true;
        }
        broken |= !intact;
        follows_lost_commit = broken && intact && read_word(frame + FRAME_COMMIT, true) != 0;
        previous = read_sums(frame + FRAME_SUMS);
    }
    return false;
}

static bool shows_damage(int file) {
    uint8_t header[HEADER_OCTETS];
    if (lseek(file, 0, SEEK_SET) != 0 || read(file, header, sizeof header) != sizeof header) {
        return false;
    }
    uint32_t magic = read_word(header, true);
    uint32_t page_octets = read_word(header + HEADER_PAGE_SIZE, true);
    bool big_endian = magic % 2 != 0;
    if ((magic | 1U) != (MAGIC | 1U) || page_octets > MAX_PAGE_OCTETS || page_octets % 8 != 0 ||
        !are_stored_at(add((sums){0}, header, HEADER_SUMS, big_endian), header + HEADER_SUMS)) {
        /* SQLite syncs the header before it writes a frame. */
        return read(file, header, 1) == 1;
    }
    return has_lost_commit(file, header, page_octets, big_endian);
}

bool wal_is_damaged(const char *database_path) {
    char path[PATH_MAX + sizeof "-wal"];
    snprintf(path, sizeof path, "%s-wal", database_path);
    /* SQLite holds no lock on this file, which closing it would release. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        return false;
    }
    /* Another process may be writing just where this one reads; damage stays where it is. */
    bool damaged = true;
    for (int look = 0; damaged && look < 3; look++) {
        damaged = shows_damage(file);
    }
    close(file);
    return damaged;
}
