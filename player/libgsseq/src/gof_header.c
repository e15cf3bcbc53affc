#include "gof_header.h"

#include "integers.h"

#include <inttypes.h>
#include <string.h>

static const uint64_t GOF_MARKER = 0x476F46A5;

bool gs_check_codec(gs_context *context, uint64_t codec_id, const char *name) {
    static const char NAMES[][10] = {"",     "chain", "lossless", "gpcc",      "dgpcc",    "spz",
                                     "lgsc", "hgsc",  "lgscv",    "gscodec-s", "gscodec-d"};
    if (codec_id == GS_CHAIN_CODEC)
        return gs_ok(context);
    if (codec_id && codec_id < sizeof NAMES / sizeof NAMES[0])
        name = NAMES[codec_id];
    if (*name)
        return GS_FAIL(context, GSSEQ_UNSUPPORTED, "the codec is %s, and only chain is supported", name);
    return GS_FAIL(context, GSSEQ_UNSUPPORTED, "the codec is number %" PRIu64 ", and only chain is supported",
                   codec_id);
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool advance_number(gs_entry *entry, uint64_t place) {
    char *name = entry->name;
    size_t end = 0;
    for (uint64_t passed = 0; passed <= place; end++) {
        if (end == entry->name_size)
            return false;
        passed += is_digit(name[end]) && !is_digit(name[end + 1]);
    }
    for (; end && name[end - 1] == '9'; end--)
        name[end - 1] = '0';
    if (end && is_digit(name[end - 1])) {
        name[end - 1]++;
    } else {
        memmove(name + end + 1, name + end, entry->name_size++ - end);
        name[end] = '1';
    }
    return true;
}

static bool is_safe_path(const uint8_t *name, size_t size) {
    if (size > GS_MOST_NAME_BYTES || !gs_is_utf8(name, size) ||
        ((name[0] | 32) >= 'a' && (name[0] | 32) <= 'z' && name[1] == ':'))
        return false;
    for (size_t i = 0, part = 0; i <= size; i++) {
        if (i == size || name[i] == '/') {
            if (i - part <= 2 && memcmp(name + part, "..", i - part) == 0)
                return false;
            part = i + 1;
        } else if (name[i] < 0x20 || name[i] == '\\' || name[i] == 0x7F || (name[i] == 0xC2 && name[i + 1] < 0xA0)) {
            return false;
        }
    }
    return true;
}

static bool read_name(gs_bits *bits, gs_entry *entry) {
    if (gs_read_flag(bits)) {
        if (!advance_number(entry, gs_read_ue(bits)))
            return GS_FAULT(bits->context, "a frame's name counts up a number that the name before lacks");
    } else {
        const size_t shared = (size_t)gs_read_ue_up_to(bits, "shared_length", entry->name_size);
        entry->name_size =
            shared + gs_read_short_string(bits, "name_end length", entry->name + shared, GS_MOST_NAME_BYTES - shared);
    }
    entry->name[entry->name_size] = 0;
    if (!is_safe_path((const uint8_t *)entry->name, entry->name_size))
        return GS_FAULT(bits->context, "a frame's name is not a plain relative path");
    return gs_ok(bits->context);
}

bool gs_read_next_entry(gs_bits *bits, gs_entry *entry) {
    const uint64_t type = gs_read_u(bits, 2);
    const int64_t count = entry->count + gs_read_se(bits);
    entry->sh_degree = (uint32_t)gs_read_u(bits, 3);
    entry->two_scales = gs_read_flag(bits);
    if (type > GS_B_FRAME_TYPE)
        return GS_FAULT(bits->context, "a frame_type is 3");
    if (count < 0 || count > INT32_MAX)
        return GS_FAULT(bits->context, "a frame has a count of %" PRId64, count);
    if (entry->sh_degree > GS_MOST_SH_DEGREE)
        return GS_FAULT(bits->context, "a frame has an sh_degree of %" PRIu32, entry->sh_degree);
    entry->type = (gs_frame_type)type;
    entry->count = (uint32_t)count;
    return read_name(bits, entry);
}

bool gs_read_gof_header(gs_context *context, gs_bytes payload, gs_gof_header *header) {
    gs_bits bits = gs_bits_of(context, "a GoF header", payload);
    *header = (gs_gof_header){0};
    if (gs_read_u(&bits, 32) != GOF_MARKER)
        return GS_FAULT(context, "a GoF header lacks its marker");
    if (!gs_check_codec(context, gs_read_ue(&bits), ""))
        return false;
    header->first_frame = gs_read_ue_up_to(&bits, "first_frame", (1ULL << 48) - 1);
    header->unit_count = gs_read_ue(&bits);
    header->frame_count = (uint32_t)gs_read_ue_up_to(&bits, "frame_count_minus1", GS_MOST_FRAMES - 1) + 1;
    if (gs_read_flag(&bits))
        return GS_FAULT(context, "a GoF of chain has file sizes");
    header->entries = bits;

    gs_entry entry = {0};
    int64_t largest_i_frame = 0;
    for (uint32_t t = 0; t < header->frame_count; t++) {
        if (!gs_read_next_entry(&bits, &entry))
            return false;
        header->total_count += entry.count;
        header->largest_count = (uint32_t)gs_max(header->largest_count, entry.count);
        header->sh_degree = (uint32_t)gs_max(header->sh_degree, entry.sh_degree);
        if (entry.type == GS_I_FRAME_TYPE)
            largest_i_frame = gs_max(largest_i_frame, entry.count);
    }
    const gsseq_limits *limits = &context->host->limits;
    const uint64_t rows = (uint64_t)gs_min((int64_t)header->total_count, largest_i_frame + 2LL * header->largest_count);
    return gs_check_limit(context, "frame_gaussians", header->largest_count, limits->frame_gaussians) &&
           gs_check_limit(context, "gof_gaussians", header->total_count, limits->gof_gaussians) &&
           gs_check_limit(context, "gof_frames", header->frame_count, limits->gof_frames) &&
           gs_check_limit(context, "memory", rows * 4 * (11 + gs_sh_coefficients(header->sh_degree)), limits->memory);
}
