/* Runs firmware.c on a made-up MCU of 25 MHz, ten times a second. */
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define SENSOR REGISTER(0x40000000)
#define RELAY REGISTER(0x40000004)
#define ERRORS REGISTER(0x40000008)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)

extern uint32_t sensor_milliohms;
extern uint8_t relay, errors;
void init(void), step(void);

/* The interrupt only wakes the main loop. */
void systick_handler(void) {}

int main(void)
{
    init();
    SYSTICK_RELOAD = 2500000 - 1;
    SYSTICK_CONTROL = 7;
    for (;;) {
        sensor_milliohms = SENSOR;
        step();
        RELAY = relay;
        ERRORS = errors;
        __asm__ volatile("wfi");
    }
}
