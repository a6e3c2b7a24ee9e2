/* A file driver that keeps write failures to itself. HDF5 cannot close a file after one, and then
 * crashes when the process exits; so a full disk is noted in the sink and reported from there. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/hdf5/internal.h"

typedef struct {
    H5FD_t base;
    Hdf5Sink *sink;
    haddr_t allocated;
    haddr_t written;
} SinkFile;

static H5FD_t *sink_open(const char *name, unsigned flags, hid_t access, haddr_t limit) {
    (void)name, (void)flags, (void)limit;
    Hdf5Sink *const *sink = H5Pget_driver_info(access);
    SinkFile *file = sink ? calloc(1, sizeof *file) : NULL;
    if (!file) {
        return NULL;
    }
    file->sink = *sink;
    return &file->base;
}

static herr_t sink_close(H5FD_t *base) {
    free(base);
    return 0;
}

static herr_t sink_query(const H5FD_t *base, unsigned long *features) {
    (void)base;
    *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA |
                H5FD_FEAT_AGGREGATE_SMALLDATA;
    return 0;
}

static haddr_t sink_allocated(const H5FD_t *base, H5FD_mem_t kind) {
    (void)kind;
    return ((const SinkFile *)base)->allocated;
}

static herr_t sink_allocate(H5FD_t *base, H5FD_mem_t kind, haddr_t end) {
    (void)kind;
    ((SinkFile *)base)->allocated = end;
    return 0;
}

static haddr_t sink_written(const H5FD_t *base, H5FD_mem_t kind) {
    (void)kind;
    return ((const SinkFile *)base)->written;
}

enum { MAX_TRANSFER = 1 << 30 }; /* macOS refuses more than INT_MAX at once */

static herr_t sink_read(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t address, size_t size,
                        void *bytes) {
    (void)kind, (void)transfer;
    const Hdf5Sink *sink = ((SinkFile *)base)->sink;
    size_t done = 0;
    while (done < size) {
        size_t wanted = size - done < MAX_TRANSFER ? size - done : MAX_TRANSFER;
        ssize_t got = pread(sink->descriptor, (char *)bytes + done, wanted, address + done);
        if (got == 0) {
            break;
        }
        if (got < 0 && errno != EINTR) {
            return -1;
        }
        done += got > 0 ? got : 0;
    }
    memset((char *)bytes + done, 0, size - done);
    return 0;
}

static herr_t sink_write(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t address,
                         size_t size, const void *bytes) {
    (void)kind, (void)transfer;
    SinkFile *file = (SinkFile *)base;
    Hdf5Sink *sink = file->sink;
    for (size_t done = 0; done < size && !sink->failure;) {
        size_t wanted = size - done < MAX_TRANSFER ? size - done : MAX_TRANSFER;
        ssize_t put = pwrite(sink->descriptor, (const char *)bytes + done, wanted, address + done);
        if (put > 0) {
            done += put;
        } else if (put == 0 || errno != EINTR) {
            sink->failure = put == 0 ? ENOSPC : errno;
        }
    }
    if (address + size > file->written) {
        file->written = address + size;
    }
    return 0;
}

static herr_t sink_truncate(H5FD_t *base, hid_t transfer, hbool_t closing) {
    (void)transfer, (void)closing;
    SinkFile *file = (SinkFile *)base;
    Hdf5Sink *sink = file->sink;
    if (!sink->failure && ftruncate(sink->descriptor, file->allocated) != 0) {
        sink->failure = errno;
    }
    file->written = file->allocated;
    return 0;
}

static const H5FD_class_t SINK_DRIVER = {
#ifdef H5FD_CLASS_VERSION
    .version = H5FD_CLASS_VERSION,
    .value = 411, /* 256 to 511 are for private use */
#endif
    .name = "amboss",
    .maxaddr = INT64_MAX,
    .fc_degree = H5F_CLOSE_WEAK,
    .fapl_size = sizeof(Hdf5Sink *),
    .open = sink_open,
    .close = sink_close,
    .query = sink_query,
    .get_eoa = sink_allocated,
    .set_eoa = sink_allocate,
    .get_eof = sink_written,
    .read = sink_read,
    .write = sink_write,
    .truncate = sink_truncate,
    .fl_map = H5FD_FLMAP_DICHOTOMY};

hid_t hdf5_use_sink(hid_t access, Hdf5Sink *sink) {
    hid_t driver = H5FDregister(&SINK_DRIVER);
    if (driver >= 0 && H5Pset_driver(access, driver, &sink) < 0) {
        H5FDunregister(driver);
        return H5I_INVALID_HID;
    }
    return driver;
}
