#include "gateway/config/config.h"

#include <stdlib.h>

#include "gateway/config/compiler.h"
#include "gateway/config/source.h"
#include "gateway/support/json_build.h"
#include "gateway/support/log.h"
#include "gateway/support/text_file.h"

/* Either a document, or a text, or why there is none. */
typedef struct {
    json_t *document;
    const char *text;
    const char *failure;
} input;

static void compile_within_limits(config_loader *loader) {
    switch (setjmp(loader->gives_up)) {
    case 0:
        loader->compiling = true;
        config_compile(loader);
        loader->compiling = false;
        break;
    case CONFIG_TOO_MANY_ERRORS:
        loader->compiling = false;
        config_error(loader, NULL,
                     config_format(loader, "there are more than %d errors", CONFIG_MAX_ERRORS),
                     "correct those that are listed, and check again");
        break;
    default:
        loader->compiling = false;
        config_error(loader, NULL,
                     config_format(loader, "the configuration needs more than %d MB of memory",
                                   CONFIG_MAX_MEMORY_OCTETS >> 20),
                     "remove ports that are not used, or share the work among several gateways");
    }
}

static void discard_plan(config *result) {
    plan_free(result->plan);
    result->plan = NULL;
    json_decref(result->canonical);
    json_decref(result->effective);
    result->canonical = result->effective = NULL;
    result->analyses = NULL;
    result->reactions = NULL;
    result->reaction_count = 0;
}

static void load_input(config_loader *loader, const input *given) {
    config *result = loader->result;
    loader->scratch_values = config_need(loader, json_array());
    result->document = json_incref(given->document);
    if (given->text != NULL) {
        config_parse(loader, given->text);
    } else if (given->document == NULL) {
        config_error(loader, NULL, given->failure,
                     config_format(loader, "give a JSON file in UTF-8, of at most %d MB",
                                   CONFIG_MAX_OCTETS >> 20));
    }
    if (result->document != NULL) {
        compile_within_limits(loader);
    }
    if (result->error_count > 0) {
        discard_plan(result);
    }
    if (result->document != NULL && given->text != NULL) {
        config_locate_problems(loader, given->text);
    }
    result->problems =
        config_need(loader, arena_copy(&result->memory, result->problems,
                                       result->problem_count * sizeof *result->problems));
}

static bool load_unless_memory_runs_out(config_loader *loader, const input *given) {
    if (setjmp(loader->out_of_memory) != 0) {
        return false;
    }
    load_input(loader, given);
    return true;
}

static config *load(const input *given) {
    config_loader loader = {.result = calloc(1, sizeof(config))};
    if (loader.result != NULL && !load_unless_memory_runs_out(&loader, given)) {
        config_free(loader.result);
        loader.result = NULL;
    }
    json_decref(loader.scratch_values);
    arena_free(&loader.scratch);
    return loader.result;
}

static config *load_decoded(text_file *file, bool decoded) {
    if (!decoded) {
        return file->lacks_memory ? NULL : load(&(input){.failure = file->error});
    }
    config *loaded = load(&(input){.text = file->text});
    text_file_free(file);
    return loaded;
}

config *config_load_file(const char *path) {
    text_file file;
    return load_decoded(&file, text_file_read(&file, path, CONFIG_MAX_OCTETS, TEXT_STRICT));
}

config *config_load_text(const void *text, size_t size) {
    if (size > CONFIG_MAX_OCTETS) {
        return load(&(input){.failure = "the text is larger than the limit"});
    }
    text_file file;
    return load_decoded(&file, text_file_decode(&file, text, size, TEXT_STRICT));
}

config *config_load_json(json_t *document) {
    return load(&(input){.document = document, .failure = "there is no configuration"});
}

void config_free(config *loaded) {
    if (loaded != NULL) {
        json_decref(loaded->document);
        json_decref(loaded->canonical);
        json_decref(loaded->effective);
        plan_free(loaded->plan);
        arena_free(&loaded->memory);
        free(loaded);
    }
}

config *config_load_or_explain(const char *path) {
    config *loaded = config_load_file(path);
    if (loaded == NULL) {
        log_error("%s: out of memory", path);
        return NULL;
    }
    config_print_problems(loaded, path, stderr);
    if (loaded->plan == NULL) {
        config_free(loaded);
        return NULL;
    }
    return loaded;
}

void config_print_problems(const config *loaded, const char *origin, FILE *stream) {
    for (size_t i = 0; i < loaded->problem_count; i++) {
        const config_problem *problem = &loaded->problems[i];
        fputs(origin, stream);
        if (problem->line != 0) {
            fprintf(stream, ":%zu", problem->line);
        }
        fprintf(stream, ": %s: %s%s%s\n    %s\n", problem->warning ? "warning" : "error",
                problem->place, problem->place[0] != '\0' ? ": " : "", problem->cause,
                problem->remedy);
    }
}

json_t *config_problems_json(const config *loaded) {
    json_t *list = json_array();
    for (size_t i = 0; i < loaded->problem_count; i++) {
        const config_problem *problem = &loaded->problems[i];
        json_t *entry =
            json_pack("{ss ss ss ss ss}", "severity", problem->warning ? "warning" : "error",
                      "place", problem->place, "pointer", problem->pointer, "cause", problem->cause,
                      "remedy", problem->remedy);
        if (problem->line != 0) {
            build_member(&entry, "line", json_integer((json_int_t)problem->line));
        }
        build_entry(&list, entry);
    }
    return list;
}
