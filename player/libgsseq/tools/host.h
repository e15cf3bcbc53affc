/* A host made of malloc and libzstd. */
#ifndef HOST_H
#define HOST_H

#include "gsseq.h"

gsseq_host standard_host(int level);

#endif
