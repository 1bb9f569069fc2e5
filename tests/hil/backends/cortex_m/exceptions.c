/* Writes a letter for each event of the exception model. QEMU and the emulator must agree on them. */
#include <stdint.h>

#define R(address) (*(volatile uint32_t *)(address))
#define ONLY(code) __asm__(".syntax unified; " code)
#define DO(code) ({ __asm__ volatile(".syntax unified; " code ::: "r0", "r1", "cc", "memory"); })
#define V7 (__ARM_ARCH >= 7)
enum { ISER = 0xE000E100, ICER = 0xE000E180, ISPR = 0xE000E200, ICPR = 0xE000E280, IPR = 0xE000E400 };
enum { ICSR = 0xE000ED04, VTOR = 0xE000ED08, AIRCR = 0xE000ED0C, SHPR3 = 0xE000ED20 };
enum { SHCSR = 0xE000ED24, CFSR = 0xE000ED28, SYSTICK = 0xE000E010 };

static volatile char events[512];
static volatile uint32_t count, nests, ticks, turn, finished, stacks[2], switching;
static uint32_t memory[2][128] __attribute__((aligned(8)));
extern uint32_t stack_top[];
typedef void (*handler)(void);
extern const handler table[20];
static handler moved[20] __attribute__((aligned(256)));

static void say(char letter) { events[count++] = letter; }
static void hex(uint32_t n) { say("0123456789abcdef"[n >> 4 & 15]), say("0123456789abcdef"[n & 15]); }
static void raise(uint32_t bits) { R(ISPR) = bits; DO("dsb; isb"); }

static void irq(char letter)
{
    uint32_t others = nests;
    say(letter), hex(R(ICSR)), nests = 0;
    raise(others);
    say(letter + 32);
}
static void irq0(void) { irq('A'); }
static void irq1(void) { irq('B'); }
static void irq2(void) { irq('C'); }
static void nmi(void) { say('N'); }
static void elsewhere(void) { say('V'); }
static void systick(void) { if (++ticks >= 3) R(SYSTICK) = 0; }

static void irq3(void)
{
#ifdef __ARM_FP
    DO("vmov.f32 s0, #7.0; vmov.f32 s15, #7.0");
#endif
    say('F'), hex((uint32_t)__builtin_return_address(0));
}

__attribute__((used)) static void on_trap(uint32_t *frame, uint32_t code)
{
    uint32_t number = R(ICSR) & 0xFF;
    while (finished) {}
    say('T'), hex(number), hex(code), hex(frame[7] >> 8 & 2);
    if (number == 11) {
        hex(((uint8_t *)frame[6])[-2]), frame[0] += 1;
        DO("movs r0, #0; mrs r1, control; lsrs r1, #1; lsls r1, #1; msr control, r1");
    } else {
        frame[6] += 2 * (*(uint16_t *)frame[6] >> 8 == 0xDE);
#if V7
        hex(R(CFSR) >> 16), R(CFSR) = ~0u;
#endif
    }
}

__attribute__((naked)) static void trap(void)
{
    ONLY("mov r1, lr; mrs r0, msp; lsls r2, r1, #29; bpl 1f; mrs r0, psp; 1: ldr r2, =on_trap; bx r2");
}

/* The tasks keep nothing in r4 to r11 across a switch. */
__attribute__((used)) static uint32_t next_task(uint32_t sp)
{
    if (switching++)
        stacks[turn] = sp;
    return stacks[turn ^= 1];
}

__attribute__((naked)) static void pend_sv(void)
{
    ONLY("mrs r0, psp; bl next_task; msr psp, r0; movs r0, #2; mvns r0, r0; bx r0");
}

__attribute__((naked)) static void yield(void)
{
    ONLY("push {r4-r7, lr}; ldr r0, =0xE000ED04; movs r1, #1; lsls r1, #28; str r1, [r0]; dsb; isb;"
       "pop {r4-r7, pc}");
}

__attribute__((naked)) static uint32_t call(uint32_t value) { ONLY("svc #5; bx lr"); }
__attribute__((naked)) static void call_unaligned(void) { ONLY("push {lr}; svc #6; pop {pc}"); }

static void semihosting(uint32_t what, const volatile void *with)
{
    register uint32_t r0 __asm__("r0") = what, r1 __asm__("r1") = (uint32_t)with;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void task(uint32_t letter)
{
    for (int n = 0; n < 3; n++)
        say(letter), raise(1), yield();
    DO("movs r0, #3; msr control, r0; isb; cpsid i"); /* Without privilege, `cpsid` does nothing. */
    hex(V7 ? call(1) : 0);
    say('>');
    finished = 1; /* With no semihosting, the next line has a HardFault. */
    semihosting(4, events), semihosting(0x18, (void *)0x20026);
}

void reset(void)
{
    say('<');
#ifdef __ARM_FP
    R(0xE000ED88) = 15 << 20;
#endif
    R(IPR) = 0x80 | 0x40 << 8 | 0x80 << 16 | 0x40 << 24, R(SHPR3) = 0xC0C00000, R(ISER) = 15;
    nests = 2, raise(1), say(' ');            /* A higher priority nests. */
    nests = 1, raise(2), say(' ');            /* A lower one waits, */
    nests = 1, raise(4), say(' ');            /* and so does an equal one. */
    DO("cpsid i"), raise(7), say('m'), hex(R(ICSR) >> 12), DO("cpsie i; isb"), say(' ');
    R(ICER) = 1, raise(1), hex(R(ISPR)), R(ISER) = 1, DO("dsb; isb"), say(' ');
    DO("cpsid i"), raise(3), R(ICPR) = 2, R(ICSR) = 1u << 31, DO("dsb; isb; cpsie i; isb"), say(' ');
    DO("cpsid i"), raise(1), DO("wfi; yield; sev; wfe"), say('w'), DO("cpsie i; isb"), say(' ');
    hex(call(0x41)), call_unaligned(), DO("udf #0"), say(' ');
#if V7
    DO("movs r0, #0x80; msr basepri, r0"), raise(3), say('b'), DO("movs r0, #0; msr basepri, r0; isb");
    DO("cpsid f"), raise(2), say('f'), DO("cpsie f; isb"), say(' ');
    R(AIRCR) = 0x05FA0700, nests = 2, raise(1), R(AIRCR) = 0x05FA0000, say(' '); /* One group. */
    R(SHCSR) = 1 << 18, DO("dsb; isb; udf #0"), DO("cpsid i; udf #0; cpsie i"), say(' ');
    for (int n = 0; n < 20; n++)
        moved[n] = n == 16 ? elsewhere : table[n];
    R(VTOR) = (uint32_t)moved, raise(1), R(VTOR) = 0, say(' ');
#endif
    R(SYSTICK + 4) = 20000, R(SYSTICK + 8) = 0, R(SYSTICK) = 7;
    for (DO("cpsid i"); ticks < 3; DO("cpsie i; isb; cpsid i"))
        DO("wfi");
    DO("cpsie i"), hex(ticks), raise(8);
#ifdef __ARM_FP
    uint32_t kept;
    DO("vmov.f32 s0, #1.0; vmov.f32 s15, #2.0"), raise(8);
    __asm__ volatile("vadd.f32 s0, s0, s15; vcvt.u32.f32 s0, s0; vmov %0, s0" : "=r"(kept));
    hex(kept), DO("movs r0, #0; msr control, r0; isb");
#endif
    for (int n = 0; n < 2; n++) {
        uint32_t *frame = memory[n] + 120;
        frame[0] = 'X' + n, frame[6] = (uint32_t)task & ~1u, frame[7] = 1 << 24;
        stacks[n] = (uint32_t)frame;
    }
    yield();
}

__attribute__((section(".vectors"), used)) const handler table[20] = {
    (handler)stack_top, reset, nmi, trap, trap, trap, trap, [11] = trap, [14] = pend_sv, systick,
    irq0, irq1, irq2, irq3,
};
