/* A frame as a binary PLY file, laid out as gsdec does it but without other elements. */
#ifndef PLY_H
#define PLY_H

#include "gsseq.h"

#include <stdio.h>

/* Whether an extra column has the name of one of the frame's own properties. */
bool has_clashing_column(const gsseq_frame *frame);

/* Errors show in ferror(). */
void write_ply(FILE *file, const gsseq_frame *frame, const gsseq_floats *floats);

#endif
