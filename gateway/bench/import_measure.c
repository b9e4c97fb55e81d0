/* What importing an ESI file costs, beside what expat needs just to parse it. */
#include "gateway/bench/measure.h"
#include "gateway/import/import.h"
#include "gateway/support/log.h"
#include "gateway/support/octet_file.h"

#include <expat.h>
#include <stdlib.h>

enum {
    ROUNDS = 21,
    TARGET_RATIO = 3
};

static bool parse_only(const octet_file *file) {
    XML_Parser parser = XML_ParserCreate(NULL);
    bool parsed = parser != NULL && XML_Parse(parser, (const char *)file->octets, (int)file->size,
                                              XML_TRUE) == XML_STATUS_OK;
    XML_ParserFree(parser);
    return parsed;
}

static bool time_file(bench_run *bench, const octet_file *file) {
    double import_ms[ROUNDS];
    double expat_ms[ROUNDS];
    for (size_t i = 0; i < ROUNDS; i++) {
        char error[IMPORT_ERROR_SIZE];
        double start_us = bench_now_us();
        json_t *result = import_devices(file->octets, file->size, &(import_choices){0}, error);
        if (result == NULL) {
            log_error("%s: %s", bench->file, error);
            return false;
        }
        json_decref(result);
        double between_us = bench_now_us();
        if (!parse_only(file)) {
            log_error("%s: expat alone cannot read it; give an unpacked ESI file", bench->file);
            return false;
        }
        import_ms[i] = (between_us - start_us) / 1000;
        expat_ms[i] = (bench_now_us() - between_us) / 1000;
    }
    bench_add(bench,
              (bench_result){"import", "ms", bench_quantile(import_ms, ROUNDS, 0.5), "expat alone",
                             bench_quantile(expat_ms, ROUNDS, 0.5), TARGET_RATIO});
    return true;
}

static bool run(bench_run *bench) {
    octet_file file;
    if (bench->file == NULL) {
        log_error("bench import: name an ESI file with --file");
        return false;
    }
    if (!octet_file_read(&file, bench->file, IMPORT_MAX_OCTETS)) {
        log_error("%s: %s", bench->file, file.error);
        return false;
    }
    bool measured = time_file(bench, &file);
    free(file.octets);
    return measured;
}

const measure import_measure = {"import", "import of the ESI file in --file, beside expat alone",
                                true, run};
