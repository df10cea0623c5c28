/* What the two C drivers share: the arguments, the script, and the lines of the trace about the CPU. */

#pragma once

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <simavr/sim_avr.h>

enum { RETI = 0x9518, SLEEP = 0x9588, DEEPEST = 8, RATION = 4 };

static avr_t *avr;
static char **arguments;

static char *text(const char *name) {
    for (char **argument = arguments; *argument; argument++)
        if (!strncmp(*argument, name, strlen(name)) && (*argument)[strlen(name)] == '=')
            return *argument + strlen(name) + 1;
    fprintf(stderr, "no argument %s\n", name);
    exit(2);
}

static double number(const char *name) { return atof(text(name)); }

/* Each instruction that touches a watched register, by its address in words. */
enum Kind { UNTAPPED, ALWAYS, RATIONED, STATUS };
static struct tap { uint8_t kind, operand, busy; } taps[1 << 17];
static uint64_t busy_cycles, busy_until[8];
static int ration;

static uint32_t gate, observe;

static struct {
    bool active, enabled;
    uint64_t start, stolen, off, longest_off;
} call;

/* The handlers that are running. */
static struct {
    uint32_t address;
    uint64_t start;
    uint8_t cpu[39];
} frames[DEEPEST];
static int depth;

/* Reads the arguments that both drivers use, and loads the image into this kind of CPU. */
static void begin(const char *cpu, void (*adapt)(void)) {
    FILE *image = fopen(text("image"), "rb");
    avr = avr_make_mcu_by_name(cpu);
    if (!image || !avr) exit(2);
    if (adapt) adapt();
    avr_init(avr);
    avr->codeend = fread(avr->flash, 1, avr->flashend + 1, image);
    avr->frequency = number("hz");
    avr->log = LOG_NONE;
    gate = number("gate"), observe = number("observe"), busy_cycles = number("busy_cycles");
    for (char *at = text("taps"); *at;) {
        struct tap *tap = &taps[strtoul(at, &at, 10) / 2];
        tap->kind = strtoul(at, &at, 10), tap->operand = strtoul(at, &at, 10), tap->busy = strtoul(at, &at, 10);
    }
}

static uint16_t word_at(uint32_t address) { return avr->flash[address] | avr->flash[address + 1] << 8; }

/* The registers, and SREG without its interrupt flag. */
static void save_cpu(uint8_t *to) {
    memcpy(to, avr->data, 32);
    memcpy(to + 32, avr->sreg, 7);
}

static uint32_t value(void) {
    uint32_t result;
    memcpy(&result, avr->data + 22, 4);
    return result;
}

/* Call this before each instruction. At the gate it starts the script's next call, or sends the CPU back and
 * has `wait_until` pass the time. Returns false when the script has ended. */
static bool follow_script(void (*wait_until)(uint64_t cycle)) {
    static uint64_t origin, due;
    static uint32_t function, argument;
    static bool waiting;
    if (gate && avr->pc == gate + 4 && call.active) {
        printf("call %" PRIu64 " %" PRIu64 " %u %d %d %" PRIu64 " %" PRIu64 "\n", call.start, avr->cycle, value(),
               call.enabled, avr->sreg[S_I] != 0, call.stolen, call.longest_off);
        call.active = false;
    }
    if (gate && avr->pc == gate + 2 && !call.active) {
        if (!origin) printf("gate %" PRIu64 "\n", origin = avr->cycle);
        if (!waiting && scanf("%" SCNu64 " %u %u", &due, &function, &argument) != 3) return false;
        waiting = avr->cycle < origin + due;
        if (waiting) {
            avr->pc = gate;
            wait_until(origin + due);
        } else {
            memcpy(avr->data + 22, &argument, 4);
            avr->data[30] = function >> 1, avr->data[31] = function >> 9;
            call.start = avr->cycle, call.stolen = call.off = call.longest_off = 0;
            call.active = true, call.enabled = avr->sreg[S_I];
        }
    }
    if (avr->pc == 0 && avr->cycle) {
        printf("reset %" PRIu64 "\n", avr->cycle);
        origin = 0, call.active = false;
    }
    if (observe && avr->pc == observe) printf("observe %" PRIu64 " %u\n", avr->cycle, value());
    return true;
}

static void report_tap(struct tap tap, uint8_t count) {
    if (tap.kind == STATUS || (tap.kind == RATIONED && !ration)) return;
    ration = tap.kind == ALWAYS ? RATION : ration - 1;
    printf("tap %" PRIu64 " %u %u %u\n", avr->cycle, avr->pc, avr->data[tap.operand], count);
    for (int bit = 0; bit < 8; bit++)
        if (tap.busy >> bit & 1) busy_until[bit] = avr->cycle + busy_cycles;
}

/* After an instruction that began at `start`, and may have read the update-busy flags. */
static void add_busy_flags(struct tap tap, uint64_t start) {
    for (int bit = 0; tap.kind == STATUS && bit < 8; bit++) avr->data[tap.operand] |= (start < busy_until[bit]) << bit;
}

/* After an instruction that began at `start`. Keeps the longest time for which a call had interrupts off. */
static void time_interrupts_off(bool were_on, uint64_t start) {
    if (!depth && !were_on) call.off += avr->cycle - start;
    if (!depth && avr->sreg[S_I]) {
        if (call.off > call.longest_off) call.longest_off = call.off;
        call.off = 0;
    }
}

static void report_sleep(uint64_t start, uint8_t control) {
    printf("sleep %" PRIu64 " %" PRIu64 " %u\n", start, avr->cycle, control);
    ration = RATION;
}

static void enter_handler(uint32_t address, uint64_t start) {
    if (depth == DEEPEST) return;
    frames[depth].address = address, frames[depth].start = start, ration = RATION;
    save_cpu(frames[depth++].cpu);
}

static void leave_handler(void) {
    if (!depth) return;
    uint8_t cpu[39];
    save_cpu(cpu);
    depth--;
    printf("handler %" PRIu64 " %" PRIu64 " %u %d\n", frames[depth].start, avr->cycle, frames[depth].address,
           !memcmp(cpu, frames[depth].cpu, sizeof cpu));
    if (!depth) call.stolen += avr->cycle - frames[depth].start, call.off = 0;
}
