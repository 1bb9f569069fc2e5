/* The watchdog of each channel. */

/* `kicked` counts only if the harness names no output as the kick. */
static void supervise(int channel, bool kicked)
{
    struct core *core = &cores[channel];
    kicked = KICK < 0 ? kicked : w.value[KICK < 0 ? 0 : KICK][channel] != core->kick;
    core->kick = w.value[KICK < 0 ? 0 : KICK][channel];
    core->unkicked = kicked ? 0 : core->unkicked + 1;
    if (core->unkicked < WATCHDOG_TICKS || core->halt == IN_RESET)
        return;
    for (const struct fault *fault = w.faults; fault < w.faults + SLOTS; fault++)
        if (fault->kind == WATCHDOG_DEAD && acts_in(fault, channel)) {
            activate(fault);
            return;
        }
    if (inhibited_bits() & WATCHDOG_BIT) {
        probe.suppressed |= WATCHDOG_BIT;
        return;
    }
    probe.reports |= WATCHDOG_BIT;
    notes.dead_before |= notes.dead;
    if (WATCHDOG_RESETS)
        restart(channel);
    else
        core->halt = IN_RESET, rest_outputs(channel);
}
