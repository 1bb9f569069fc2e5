/* The firmware of a water heater's over-temperature cut-out. It sees only its sensor. */
#include <stdbool.h>
#include <stdint.h>

#define CUT_OUT_MILLIOHMS 1347000u /* A Pt1000 sensor at 90 degrees C. */
#define SHORTED_MILLIOHMS 1000u    /* Below this, the sensor is taken to be shorted. */

enum { OVER_TEMPERATURE = 1, RANGE_CHECK = 2 };

uint32_t sensor_milliohms;
uint8_t relay; /* It heats at 1. */
uint8_t errors;

static bool range_ok(uint32_t milliohms)
{
    return milliohms >= SHORTED_MILLIOHMS;
}

void init(void)
{
    relay = 0;
    errors = 0;
}

/* One pass of the main loop. An error stays until the power is switched off. */
void step(void)
{
    if (sensor_milliohms > CUT_OUT_MILLIOHMS)
        errors |= OVER_TEMPERATURE;
    if (!range_ok(sensor_milliohms))
        errors |= RANGE_CHECK;
    relay = errors == 0;
}
