/* What every part of the library shares: the host, and the first error. */
#ifndef GS_CONTEXT_H
#define GS_CONTEXT_H

#include "gsseq.h"

#if defined(__GNUC__)
#define GS_PRINTF(format_place, first) __attribute__((format(printf, format_place, first)))
#else
#define GS_PRINTF(format_place, first)
#endif

/* An error sticks: after one, reads give zeros and allocations give NULL. So a parser may go on, and check once before
 * it relies on what it has read. */
typedef struct gs_context {
    const gsseq_host *host;
    gsseq_error error;
} gs_context;

typedef struct gs_bytes {
    const uint8_t *data;
    size_t size;
} gs_bytes;

static inline bool gs_ok(const gs_context *context) {
    return context->error.status == GSSEQ_OK;
}

void gs_set_error(gs_context *context, gsseq_status status, const char *format, ...) GS_PRINTF(3, 4);

/* These give false, for the caller to return. */
#define GS_FAIL(context, ...) (gs_set_error(context, __VA_ARGS__), false)
#define GS_FAULT(context, ...) GS_FAIL(context, GSSEQ_FAULTY, __VA_ARGS__)

/* Starts the message with a place such as "frame 7", if there is an error. */
void gs_locate_error(gs_context *context, const char *kind, uint64_t number);

/* Ends a public function. */
gsseq_status gs_report(const gs_context *context, gsseq_error *error);

bool gs_check_host(gs_context *context);
bool gs_check_limit(gs_context *context, const char *name, uint64_t needed, uint64_t limit);

void *gs_allocate(gs_context *context, uint64_t size);
void *gs_allocate_zeros(gs_context *context, uint64_t size);
void gs_release(const gs_context *context, void *block);

/* A new block that starts with `kept` bytes of the old one, which is released even on failure. */
void *gs_reallocate(gs_context *context, void *block, size_t kept, uint64_t size);

/* Calls `task` for each number below `count`, on the host's threads if it has any. */
void gs_run_tasks(const gs_context *context, size_t count, void (*task)(void *job, size_t i), void *job);

#endif
