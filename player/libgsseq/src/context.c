#include "context.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void gs_set_error(gs_context *context, gsseq_status status, const char *format, ...) {
    if (!gs_ok(context))
        return;
    va_list arguments;
    va_start(arguments, format);
    context->error.status = status;
    (void)vsnprintf(context->error.message, sizeof context->error.message, format, arguments);
    va_end(arguments);
}

void gs_locate_error(gs_context *context, const char *kind, uint64_t number) {
    if (gs_ok(context))
        return;
    const gsseq_error error = context->error;
    context->error.status = GSSEQ_OK;
    gs_set_error(context, error.status, "%s %" PRIu64 ": %s", kind, number, error.message);
}

gsseq_status gs_report(const gs_context *context, gsseq_error *error) {
    if (error && !gs_ok(context))
        *error = context->error;
    return context->error.status;
}

bool gs_check_host(gs_context *context) {
    const gsseq_host *host = context->host;
    return (host && host->allocate && host->release && host->decompress) ||
           GS_FAIL(context, GSSEQ_MISUSE, "the host needs allocate, release and decompress");
}

bool gs_check_limit(gs_context *context, const char *name, uint64_t needed, uint64_t limit) {
    return needed <= limit || GS_FAIL(context, GSSEQ_OVER_LIMIT, "needs %s of %" PRIu64 ", and the limit is %" PRIu64,
                                      name, needed, limit);
}

gsseq_limits gsseq_level_limits(int level) {
    static const gsseq_limits LEVELS[] = {
        {0, 0, 0, 0},
        {1ULL << 20, 1ULL << 26, 64, 1ULL << 30},
        {1ULL << 24, 1ULL << 29, 4096, 1ULL << 33},
        {INT32_MAX, 1ULL << 40, 65535, 1ULL << 40},
    };
    return LEVELS[level >= 1 && level <= 3 ? level : 0];
}

void *gs_allocate(gs_context *context, uint64_t size) {
    if (!gs_ok(context))
        return NULL;
    const gsseq_host *host = context->host;
    void *block = size <= PTRDIFF_MAX ? host->allocate(host->opaque, size ? (size_t)size : 1) : NULL;
    if (!block)
        gs_set_error(context, GSSEQ_OUT_OF_MEMORY, "there is no room for %" PRIu64 " bytes", size);
    return block;
}

void *gs_allocate_zeros(gs_context *context, uint64_t size) {
    void *block = gs_allocate(context, size);
    return block ? memset(block, 0, (size_t)size) : NULL;
}

void gs_release(const gs_context *context, void *block) {
    if (block)
        context->host->release(context->host->opaque, block);
}

void *gs_reallocate(gs_context *context, void *block, size_t kept, uint64_t size) {
    void *larger = gs_allocate(context, size);
    if (larger && kept)
        memcpy(larger, block, kept);
    gs_release(context, block);
    return larger;
}

void gs_run_tasks(const gs_context *context, size_t count, void (*task)(void *job, size_t i), void *job) {
    const gsseq_host *host = context->host;
    if (host->run_tasks && count > 1) {
        host->run_tasks(host->opaque, count, task, job);
        return;
    }
    for (size_t i = 0; i < count; i++)
        task(job, i);
}
