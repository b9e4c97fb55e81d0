/* A plan as one block of octets with a CRC, for the way from the management process to the safety
 * process. Both run the same program, so the block is in that program's own layout and is never
 * stored. */
#ifndef GATEWAY_PLAN_IMAGE_H
#define GATEWAY_PLAN_IMAGE_H

#include "gateway/plan/plan.h"

/* The caller frees the result. Equal plans give equal images. NULL if memory runs out. */
uint8_t *plan_encode(const plan *compiled, size_t *size);

/* A plan that keeps a copy of the image; plan_check is still to be run on it. NULL if the image is
 * damaged or memory runs out. */
plan *plan_decode(const uint8_t *image, size_t size);

/* Whether the plan was decoded from just this image. */
bool plan_has_image(const plan *compiled, const uint8_t *image, size_t size);

#endif
