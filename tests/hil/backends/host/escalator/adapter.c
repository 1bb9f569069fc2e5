/* The controller has no state of its own, and its link is two registers. */
#include "controller.h"

static const struct settings settings = BUILT_SETTINGS;
struct mcu mcu;

void power_up(void) { controller_power_up(&mcu, &settings); }

int link_send(struct frame *frame)
{
    *frame = mcu.registers.sent;
    mcu.registers.sent.full = 0;
    return frame->full;
}

void link_receive(const struct frame *frame) { mcu.registers.received = *frame; }
