#include "gateway/api/certificate.h"
#include "adapters/parameter.h"
#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"
#include "gateway/support/text_file.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_PEM_OCTETS = 64 * 1024
};

static bool read_pem(text_file *file, const char *path) {
    bool read = text_file_read(file, path, MAX_PEM_OCTETS, TEXT_OR_WINDOWS_1252);
    if (!read) {
        log_error("%s: %s; a PEM file is needed", path, file->error);
    }
    return read;
}

static bool install(const char *folder, const char *chain_path, const char *key_path) {
    text_file chain;
    text_file key = {0};
    if (!read_pem(&chain, chain_path)) {
        return false;
    }
    bool installed = key_path == NULL || read_pem(&key, key_path);
    if (installed) {
        const char *problem =
            certificate_install(folder, chain.text, key_path != NULL ? key.text : chain.text);
        if (problem != NULL) {
            log_error("%s was not installed in %s: %s", chain_path, folder, problem);
            installed = false;
        }
        text_file_free(&key);
    }
    text_file_free(&chain);
    return installed;
}

static int show(const char *folder) {
    static const char *const rows[][2] = {{"Subject", "subject"},
                                          {"Issuer", "issuer"},
                                          {"Valid from", "valid_from"},
                                          {"Valid until", "valid_until"},
                                          {"SHA-256", "fingerprint"}};
    json_t *description = certificate_describe(folder);
    if (description == NULL) {
        log_error("%s has no usable certificate; `safespan run` or --self-signed makes one",
                  folder);
        return EXIT_UNUSABLE;
    }
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        printf("%-12s %s\n", rows[i][0],
               json_string_value(json_object_get(description, rows[i][1])));
    }
    const json_t *names = json_object_get(description, "names");
    for (size_t i = 0; i < json_array_size(names); i++) {
        printf("%-12s %s\n", i == 0 ? "Names" : "", json_string_value(json_array_get(names, i)));
    }
    json_decref(description);
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const char *chain = NULL;
    const char *key = NULL;
    bool self_signed = false;
    const option_spec options[] = {
        state_dir_option(&folder),
        {"install", "FILE", "your certificate, followed by its chain (PEM)", .text = &chain},
        {"key", "FILE", "its private key (PEM), unless that is in the same file", .text = &key},
        {"self-signed", NULL, "make a new key and a self-signed certificate", .flag = &self_signed},
    };
    const options_syntax syntax = {
        .usage = "certificate [OPTION...]",
        .description = "Shows or replaces the page's TLS certificate. A running gateway uses the\n"
                       "new one at once.",
        .options = options,
        .option_count = SS_COUNT(options),
    };
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    if ((self_signed && chain != NULL) || (key != NULL && chain == NULL)) {
        log_error("give either --install, with --key if need be, or --self-signed");
        return EXIT_UNUSABLE;
    }
    const char *problem = self_signed ? certificate_make(folder) : NULL;
    if (problem != NULL) {
        log_error("cannot make a certificate in %s: %s", folder, problem);
        return EXIT_UNUSABLE;
    }
    return chain == NULL || install(folder, chain, key) ? show(folder) : EXIT_UNUSABLE;
}

const command certificate_command = {"certificate", "show or replace the page's TLS certificate",
                                     run};
