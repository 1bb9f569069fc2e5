/* The process that a harness and its firmware run in. process.py puts a request into shared memory
 * and sends one byte. The runner answers in the same way, and ends when its input does. */
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/personality.h>
#include <sys/time.h>
#include <ucontext.h>
#include <unistd.h>

/* The order matters: each file uses those before it. The three without a folder are generated. */
#include "sizes.h"
#include "harness/world.h"
#include "harness/signals.h"
#include "harness/messages.h"
#include "harness.h"
#include "harness/judge.h"
#include "runner/controller.h"
#include "backend.h"
#include "runner/watchdog.h"
#include "runner/trials.h"

/* As the record in process.py. */
struct exchange {
    int64_t own_bytes, image_bytes, loads, by_hand, resets, as_designed, count, done;
    int64_t setup[SETUP_WORDS];
    struct probe probe;
    struct limits limits;
    double point[PARAMETERS], demand, demand_values[PARAMETERS], given[SIGNALS];
    struct injection faults[SLOTS];
    struct notes notes;
    double own[SIGNALS][CHANNELS], value[SIGNALS][CHANNELS], halts[CHANNELS];
    double line, begun_ticks, overdue_ticks, for_plant[PLANT_VALUES];
    struct trial trials[BATCH];
    struct seen seen[BATCH];
    struct notes trial_notes[BATCH];
    uint8_t image[];
};

static void step(struct exchange *x)
{
    if (x->loads)
        transfer(x->image, false);
    for (int slot = 0; slot < SLOTS; slot++) {
        const struct injection *given = &x->faults[slot];
        const struct fault *now = &w.faults[slot];
        if (given->kind != now->kind || given->target != now->target ||
            given->channel != now->channel || memcmp(given->values, now->values, sizeof now->values))
            inject(slot, given), patched_for = -1;
    }
    for (int signal = 0; signal < SIGNALS; signal++)
        for (int column = 0; column < CHANNELS && !isnan(x->given[signal]); column++)
            w.source[signal][column] = x->given[signal];
    if (x->demand)
        make_demand((int)x->demand, x->demand_values);
    if (x->resets)
        reset_after_demand();
    tick();
}

static void show_state(struct exchange *x)
{
    memcpy(x->own, w.own, sizeof w.own);
    memcpy(x->value, w.value, sizeof w.value);
    for (int channel = 0; channel < CHANNELS; channel++)
        x->halts[channel] = (double)cores[channel].halt;
    x->line = w.line, x->begun_ticks = (double)w.begun_ticks;
    x->overdue_ticks = (double)w.overdue_ticks;
    tell_plant(x->for_plant);
    x->probe = probe, x->notes = notes;
    x->image_bytes = transfer(x->image, true);
}

static void run_next_trial(struct exchange *x)
{
    notes = (struct notes){0};
    run_trial(&x->trials[x->done], &x->seen[x->done]);
    x->trial_notes[x->done] = notes;
}

/* The arguments are the descriptor of the shared memory, and its size. */
int main(int count, char **arguments)
{
    /* With fixed addresses, even a wild read gives the same in a replay. Not all systems allow it. */
    int persona = personality(0xFFFFFFFF);
    if (!(persona & ADDR_NO_RANDOMIZE) && personality((unsigned)persona | ADDR_NO_RANDOMIZE) >= 0 &&
        personality(0xFFFFFFFF) & ADDR_NO_RANDOMIZE && count == 3)
        execl(arguments[0], arguments[0], arguments[1], arguments[2], "again", (char *)NULL);
    struct exchange *x = map(0, atoll(arguments[2]), PROT_READ | PROT_WRITE, atoi(arguments[1]));
    if (x->own_bytes != sizeof *x || x->own_bytes + image_bytes(true) > atoll(arguments[2])) {
        fputs("the shared memory does not fit the runner\n", stderr);
        return 1;
    }
    open_controller(x->setup, x->image);

    for (char request = 'R'; write(1, &request, 1) == 1 && read(0, &request, 1) == 1;) {
        limits = x->limits, timeout_ticks = limits.demand_timeout, by_hand = x->by_hand;
        disabled = limits.disabled, as_designed = x->as_designed;
        if (request == 'B') {
            for (; x->done < x->count; x->done++)
                run_next_trial(x);
            continue;
        }
        probe = x->probe, notes = x->notes;
        if (request == 'P')
            power_up(x->point);
        else
            step(x);
        show_state(x);
    }
    return 0;
}
