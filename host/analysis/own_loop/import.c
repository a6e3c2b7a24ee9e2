/* Files of records, read through a loop into tensors. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/own_loop/internal.h"

typedef struct {
    const char *path;
    FILE *file;
    uint64_t size, at, number; /* `at` is where the next record starts */
    int kind;                  /* 0 at the end */
    uint32_t length;
    unsigned char *bytes;
    size_t capacity;
} RecordFile;

static bool open_file(RecordFile *file, const char *path, Error *error) {
    struct stat status;
    char start[4] = "";
    *file = (RecordFile){.path = path, .file = fopen(path, "rb")};
    if (!file->file || fstat(fileno(file->file), &status) != 0) {
        return fail_system(error, path, "open it");
    }
    file->size = (uint64_t)status.st_size;
    if (!S_ISREG(status.st_mode) || file->size == 0) {
        return fail_input(error, "%s: it is %s", path,
                          S_ISREG(status.st_mode) ? "empty" : "not a regular file");
    }
    if (fread(start, 1, sizeof start, file->file) == sizeof start &&
        memcmp(start, "root", sizeof start) == 0) {
        return fail_input(error, "%s: ROOT files need the amboss command of the Python package",
                          path);
    }
    return true;
}

static void close_file(RecordFile *file) {
    if (file->file) {
        fclose(file->file);
    }
    free(file->bytes);
}

static bool fail_at_record(const RecordFile *file, uint64_t start, Error *error) {
    return fail_within(error, "%s: record %llu, at byte %llu", file->path,
                       (unsigned long long)file->number, (unsigned long long)start);
}

static bool read_frame(RecordFile *file, Error *error) {
    unsigned char frame[RECORD_FRAME_BYTES] = {0};
    const size_t count = fread(frame, 1, sizeof frame, file->file);
    file->kind = frame[0];
    memcpy(&file->length, frame + 1, sizeof file->length);
    if (!record_check_kind(file->kind, error)) {
        return false;
    }
    if (count < sizeof frame || file->length > file->size - file->at - sizeof frame) {
        return fail_input(error, "the file ends inside it: it is cut short, or is not HAMMER's");
    }
    return file->length <= RECORD_MAX_BYTES ||
           fail_input(error, "it passes the limit of %d bytes", RECORD_MAX_BYTES);
}

/* The contents of an event are read only `with_events`. */
static bool next_record(RecordFile *file, bool with_events, Error *error) {
    file->kind = 0;
    if (file->at == file->size) {
        return true;
    }
    file->number++;
    if (fseeko(file->file, (off_t)file->at, SEEK_SET) != 0) {
        return fail_system(error, file->path, "read it");
    }
    if (!read_frame(file, error)) {
        return fail_at_record(file, file->at, error);
    }
    file->at += RECORD_FRAME_BYTES + (uint64_t)file->length;
    if (file->kind == AMBOSS_RECORD_EVENT && !with_events) {
        return true;
    }
    return reserve(&file->bytes, &file->capacity, (size_t)file->length + 1, 1, error) &&
           (fread(file->bytes, 1, file->length, file->file) == file->length ||
            fail_system(error, file->path, "read it"));
}

typedef struct {
    const ImportRequest *request;
    uint64_t event_count, next_event;
    Card *card; /* that of the file before, for a file that has no header */
    Tensors *tensors;
} Import;

static bool survey(Import *import, const char *path, bool *has_header, uint64_t *events,
                   Error *error) {
    RecordFile file;
    bool ok = open_file(&file, path, error);
    *has_header = false;
    while (ok && (ok = next_record(&file, false, error)) && file.kind) {
        *has_header |= file.kind == AMBOSS_RECORD_HEADER;
        *events += file.kind == AMBOSS_RECORD_EVENT;
        ok = file.number % 4096 != 0 ||
             context_progress(import->request->context, "bytes", file.at, file.size, error);
    }
    close_file(&file);
    return ok;
}

static bool configure(const Import *import, Loop *loop, Error *error) {
    const ImportRequest *request = import->request;
    Text text = {0};
    text_add(&text, "{");
    if (request->sample) {
        text_add(&text, "Samples: {");
        text_add_quoted(&text, request->sample);
        text_add(&text, ": {}}, ");
    }
    if (request->events) {
        text_add(&text, "Columns: [record], Histograms: {");
        text_add_quoted(&text, request->events);
        text_format(&text, ": {Axes: [{Of: record, Bins: %llu, Range: [0, %llu]}]}}",
                    (unsigned long long)import->event_count,
                    (unsigned long long)import->event_count);
    }
    text_add(&text, "}");
    const bool ok = text_check(&text, error) &&
                    loop_configure(loop, text_string(&text), AMBOSS_ADD_TEXT, error);
    text_free(&text);
    return ok;
}

static bool load_record(Import *import, Loop *loop, const RecordFile *file, Error *error) {
    const char *events = import->request->events;
    if (file->kind != AMBOSS_RECORD_EVENT) {
        return loop_load(loop, file->kind, file->bytes, file->length, true, NULL, error);
    }
    const double bin = (double)import->next_event++;
    return !events || (loop_start_event(loop, 1, false, error) &&
                       loop_load(loop, file->kind, file->bytes, file->length, false, NULL, error) &&
                       loop_place(loop, events, &bin, 1, AMBOSS_PLACE_INDICES, error) &&
                       loop_fill(loop, error));
}

/* Users may write the header anywhere, and the other records need it. */
static bool load_file(Import *import, Loop *loop, const char *path, bool headers, Error *error) {
    RecordFile file;
    bool ok = open_file(&file, path, error);
    for (uint64_t start = 0;
         ok && (ok = next_record(&file, !headers && import->request->events, error)) && file.kind;
         start = file.at) {
        if ((file.kind == AMBOSS_RECORD_HEADER) == headers) {
            ok = (load_record(import, loop, &file, error) || fail_at_record(&file, start, error)) &&
                 context_progress(import->request->context, "bytes", file.at, file.size, error);
        }
    }
    close_file(&file);
    return ok;
}

static bool import_file(Import *import, const char *path, Error *error) {
    bool has_header;
    uint64_t ignored = 0;
    Loop *loop =
        survey(import, path, &has_header, &ignored, error)
            ? loop_create(has_header ? NULL : import->card, NULL, import->request->context, error)
            : NULL;
    FillInput input = {path, NULL};
    const bool ok =
        loop && configure(import, loop, error) && load_file(import, loop, path, true, error) &&
        load_file(import, loop, path, false, error) &&
        (input.identity = input_identity(&loop->arena, path, error)) &&
        (loop_export(loop, &input, import->tensors, error) || fail_within(error, "%s", path));
    if (ok) {
        card_free(import->card);
        import->card = loop->card;
        loop->card = NULL;
    }
    loop_free(loop);
    return ok;
}

static bool check_events(const Import *import, Error *error) {
    const ImportRequest *request = import->request;
    const unsigned long long count = import->event_count;
    if (!request->events && count > 0) {
        context_warn(request->context,
                     "the weights of %llu events are passed over; the events option keeps them",
                     count);
    }
    return !request->events || (count > 0 && count <= AXIS_MAX_BINS) ||
           fail_input(error, "the files hold the weights of %llu events; from 1 to %d can be kept",
                      count, AXIS_MAX_BINS);
}

bool import_records(const ImportRequest *request, Tensors *tensors, Error *error) {
    Import import = {request, .tensors = tensors_create(error)};
    bool has_header, ok = import.tensors != NULL;
    for (size_t i = 0; ok && i < request->path_count; i++) {
        ok = survey(&import, request->paths[i], &has_header, &import.event_count, error);
    }
    ok = ok && check_events(&import, error);
    for (size_t i = 0; ok && i < request->path_count; i++) {
        ok = import_file(&import, request->paths[i], error);
    }
    if (ok && import.tensors->histogram_count + import.tensors->rate_count == 0) {
        ok = fail_input(error, "%s: there are no histograms or rates to import", request->paths[0]);
    }
    ok = ok && tensors_merge(tensors, import.tensors, error);
    tensors_free(import.tensors);
    card_free(import.card);
    return ok;
}
