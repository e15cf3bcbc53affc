/* gsseq_stream: a straight read of the container, which finds the GoFs and decodes none. */
#include "gof_header.h"
#include "seek_index.h"
#include "units.h"

#include <inttypes.h>
#include <string.h>

enum { VERSION = 1, MOST_CODEC_NAME_BYTES = 64 };

typedef struct metadata {
    struct metadata *earlier;
    uint8_t *key, *value;
    size_t key_size, value_size;
} metadata;

struct gsseq_stream {
    gsseq_host host;
    gs_context context;
    gsseq_stream_info info;
    uint64_t offset; /* of the next unit */

    gsseq_gof_range gof; /* the one that is being read, if `units_left` is not 0 */
    uint64_t units_left, gof_length;
    gs_gof_list passed, indexed;

    metadata *latest_metadata;
    uint64_t metadata_length;

    /* Only the last seek index counts, and it may stand before the GoFs that it lists. */
    uint8_t *index;
    size_t index_size;
    uint64_t index_offset;
};

gsseq_status gsseq_stream_open(const gsseq_host *host, gsseq_stream **stream, gsseq_error *error) {
    gs_context context = {.host = host};
    *stream = gs_check_host(&context) ? gs_allocate_zeros(&context, sizeof **stream) : NULL;
    if (*stream) {
        (*stream)->host = *host;
        (*stream)->context.host = &(*stream)->host;
    }
    return gs_report(&context, error);
}

void gsseq_stream_close(gsseq_stream *stream) {
    if (!stream)
        return;
    const gs_context *context = &stream->context;
    while (stream->latest_metadata) {
        metadata *item = stream->latest_metadata;
        stream->latest_metadata = item->earlier;
        gs_release(context, item->key);
        gs_release(context, item->value);
        gs_release(context, item);
    }
    gs_release(context, stream->passed.ranges);
    gs_release(context, stream->indexed.ranges);
    gs_release(context, stream->index);
    gs_release(context, stream);
}

/* Gives false without an error if the bytes are right so far. */
static bool read_signature(gs_context *context, gs_bytes bytes) {
    static const uint8_t SIGNATURE[] = {0x89, 'G', 'S', 'Q', '\r', '\n', 0x1A, '\n'};
    for (size_t i = 0; i < sizeof SIGNATURE && i < bytes.size; i++)
        if (bytes.data[i] != SIGNATURE[i])
            return GS_FAULT(context, "this is not a gsseq stream");
    if (bytes.size <= sizeof SIGNATURE)
        return false;
    const int version = bytes.data[sizeof SIGNATURE];
    return version == VERSION || GS_FAIL(context, GSSEQ_UNSUPPORTED, "the stream is of version %d, not 1", version);
}

static bool is_codec_name(const char *name, size_t size) {
    for (size_t i = 0; i < size; i++) {
        const char c = name[i];
        const bool is_plain = (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z');
        if (!is_plain && (i == 0 || (c != '.' && c != '_' && c != '-')))
            return false;
    }
    return size > 0;
}

static bool read_sequence_header(gsseq_stream *stream, gs_bytes payload) {
    gs_bits bits = gs_bits_of(&stream->context, "the sequence header", payload);
    const uint64_t codec_id = gs_read_ue(&bits);
    char name[MOST_CODEC_NAME_BYTES + 1] = "";
    if (codec_id == 0 &&
        !is_codec_name(name, gs_read_short_string(&bits, "codec_name length", name, MOST_CODEC_NAME_BYTES)))
        return GS_FAULT(&stream->context, "the codec_name is malformed");
    stream->info.fps_numerator = (uint32_t)gs_read_ue_up_to(&bits, "fps_numerator_minus1", UINT32_MAX - 1) + 1;
    stream->info.fps_denominator = (uint32_t)gs_read_ue_up_to(&bits, "fps_denominator_minus1", UINT32_MAX - 1) + 1;
    stream->info.keeps_order = gs_read_flag(&bits);
    if (!gs_check_codec(&stream->context, codec_id, name))
        return false;
    stream->info.progress = GSSEQ_HAS_HEADER;
    return true;
}

static bool read_metadata(gsseq_stream *stream, gs_bytes payload) {
    gs_context *context = &stream->context;
    stream->metadata_length += sizeof(metadata) + payload.size;
    if (!gs_check_limit(context, "memory", stream->metadata_length, stream->host.limits.memory))
        return false;
    gs_bits bits = gs_bits_of(context, "a metadata unit", payload);
    metadata item = {.earlier = stream->latest_metadata};
    item.key = gs_read_string(&bits, &item.key_size);
    item.value = gs_read_string(&bits, &item.value_size);
    if (!gs_is_utf8(item.key, item.key_size) || !gs_is_utf8(item.value, item.value_size))
        gs_set_error(context, GSSEQ_FAULTY, "a metadata unit is not valid UTF-8");
    metadata *kept = gs_allocate(context, sizeof item);
    if (!kept) {
        gs_release(context, item.key);
        gs_release(context, item.value);
        return false;
    }
    *kept = item;
    stream->latest_metadata = kept;
    return true;
}

static bool keep_seek_index(gsseq_stream *stream, gs_bytes payload) {
    stream->index = gs_reallocate(&stream->context, stream->index, 0, payload.size);
    if (!stream->index)
        return false;
    memcpy(stream->index, payload.data, payload.size);
    stream->index_size = payload.size;
    stream->index_offset = stream->offset;
    return true;
}

static bool start_gof(gsseq_stream *stream, gs_bytes payload) {
    gs_gof_header header;
    if (!gs_read_gof_header(&stream->context, payload, &header))
        return false;
    if (header.first_frame != stream->passed.frame_count)
        return GS_FAULT(&stream->context, "a GoF starts at frame %" PRIu64 " where frame %" PRIu64 " is due",
                        header.first_frame, stream->passed.frame_count);
    stream->gof = (gsseq_gof_range){.offset = stream->offset, .frame_count = header.frame_count};
    stream->units_left = header.unit_count;
    stream->gof_length = 0;
    stream->info.progress = GSSEQ_IN_GOFS;
    return true;
}

static bool read_end(gsseq_stream *stream, gs_bytes payload) {
    gs_context *context = &stream->context;
    gs_end end;
    if (!gs_read_end(context, payload, &end))
        return false;
    if (end.total_frames != stream->passed.frame_count || end.index_offset != stream->index_offset)
        return GS_FAULT(context, "the end unit has a wrong total_frames or index_offset");
    if (stream->index && !gs_check_seek_index(context, (gs_bytes){stream->index, stream->index_size}, &stream->passed))
        return false;
    stream->info.progress = GSSEQ_AT_END;
    return true;
}

static bool take_unit(gsseq_stream *stream, const gs_unit *unit) {
    gs_context *context = &stream->context;
    if (stream->info.progress == GSSEQ_AT_START)
        return unit->type == GS_SEQUENCE_HEADER ? read_sequence_header(stream, unit->payload)
                                                : GS_FAULT(context, "the first unit is not a sequence header");
    if (unit->type == GS_METADATA)
        return read_metadata(stream, unit->payload);
    if (unit->type == GS_SEEK_INDEX)
        return keep_seek_index(stream, unit->payload);
    if (unit->type >= GS_FIRST_SKIPPABLE)
        return true;

    if (stream->units_left) {
        if (!gs_admit_to_gof(context, unit, &stream->gof_length))
            return false;
        stream->units_left--;
    } else if (unit->type == GS_END) {
        return read_end(stream, unit->payload);
    } else if (unit->type != GS_GOF_HEADER) {
        return GS_FAULT(context, "a unit of type %d stands outside any GoF", unit->type);
    } else if (!start_gof(stream, unit->payload)) {
        return false;
    }
    stream->gof.size = stream->offset + unit->size - stream->gof.offset;
    return stream->units_left || gs_append_gof(context, &stream->passed, stream->gof);
}

/* Gives the number of bytes used, which is 0 if more are needed or after an error. */
static size_t read_step(gsseq_stream *stream, gs_bytes bytes) {
    gs_unit unit;
    if (stream->offset == 0)
        return read_signature(&stream->context, bytes) ? GS_FIRST_UNIT_OFFSET : 0;
    if (stream->info.progress == GSSEQ_AT_END)
        return GS_FAULT(&stream->context, "there are bytes after the end unit");
    return gs_read_unit(&stream->context, bytes, &unit) && take_unit(stream, &unit) ? unit.size : 0;
}

gsseq_status gsseq_stream_read(gsseq_stream *stream, const uint8_t *bytes, size_t size, size_t *used,
                               gsseq_error *error) {
    *used = 0;
    for (size_t step = 1; step && *used < size && gs_ok(&stream->context); *used += step) {
        step = read_step(stream, (gs_bytes){bytes + *used, size - *used});
        if (stream->offset)
            gs_locate_error(&stream->context, "offset", stream->offset);
        stream->offset += step;
    }
    return gs_report(&stream->context, error);
}

gsseq_status gsseq_stream_finish(gsseq_stream *stream, gsseq_error *error) {
    if (stream->info.progress != GSSEQ_AT_END)
        gs_set_error(&stream->context, GSSEQ_CUT_SHORT, "the stream is cut short after %" PRIu64 " frames",
                     stream->passed.frame_count);
    return gs_report(&stream->context, error);
}

gsseq_status gsseq_stream_read_index(gsseq_stream *stream, const uint8_t *tail, size_t tail_size, uint64_t stream_size,
                                     uint64_t *needed, gsseq_error *error) {
    gs_context context = stream->context;
    gs_gof_list list = {0};
    *needed = 0;
    if (tail_size > stream_size)
        gs_set_error(&context, GSSEQ_MISUSE, "the tail is longer than the stream");
    if (!gs_ok(&context))
        return gs_report(&context, error);
    if (gs_list_gofs_from_tail(&context, (gs_bytes){tail, tail_size}, stream_size, needed, &list)) {
        gs_release(&context, stream->indexed.ranges);
        stream->indexed = list;
        stream->info.indexed = true;
    } else {
        gs_release(&context, list.ranges);
    }
    if (!gs_ok(&context) && context.error.status != GSSEQ_OUT_OF_MEMORY)
        context.error.status = GSSEQ_NO_INDEX;
    return gs_report(&context, error);
}

gsseq_stream_info gsseq_stream_describe(const gsseq_stream *stream) {
    gsseq_stream_info info = stream->info;
    const gs_gof_list *list = info.indexed ? &stream->indexed : &stream->passed;
    info.gofs = list->ranges;
    info.gof_count = list->count;
    info.frame_count = list->frame_count;
    return info;
}

const char *gsseq_stream_metadata(const gsseq_stream *stream, const char *key, size_t *size) {
    const size_t key_size = strlen(key);
    const metadata *item = stream->latest_metadata;
    while (item && (item->key_size != key_size || memcmp(item->key, key, key_size) != 0))
        item = item->earlier;
    if (size)
        *size = item ? item->value_size : 0;
    return item ? (const char *)item->value : NULL;
}
