/* The safety code is all in headers, and takes a CAN frame as a struct. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

uint32_t microsecond_timer_get(void);
#include "opendbc/safety/can.h"
#include "opendbc/safety/safety.h"

void can_receive(uint32_t id, const uint8_t *data, uint8_t length)
{
    CANPacket_t packet = {.bus = 1, .addr = id, .data_len_code = length};
    memcpy(packet.data, data, length);
    safety_rx_hook(&packet);
}
