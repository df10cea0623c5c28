/* The transmitter of the ATmega328P's UART, with 8 data bits and no interrupts. */

#pragma once

#include "../harness.h"
#include "chips.h"

enum { UCSRA = 0xc0, UBRR = 0xc4, UDR = 0xc6, TXC = 0x40, UDRE = 0x20, U2X = 2 };

static struct {
    /* When the last byte moves on from the data register, and when it has left the pin. */
    uint64_t taken, sent;
    bool will_complete;
} uart;

static bool has_uart(void) { return !strcmp(chip->name, "atmega328p"); }

static bool load_uart(uint16_t at, uint8_t *value) {
    if (at != UCSRA || !has_uart()) return false;
    const bool is_complete = uart.will_complete && avr->cycle >= uart.sent;
    *value = (io[UCSRA] & U2X) | (avr->cycle >= uart.taken ? UDRE : 0) | (is_complete ? TXC : 0);
    return true;
}

static void store_uart(uint16_t at, uint8_t value) {
    if (at == UCSRA && value & TXC && avr->cycle >= uart.sent) uart.will_complete = false;
    if (at != UDR || !has_uart() || avr->cycle < uart.taken) return;
    const int bit = (io[UCSRA] & U2X ? 8 : 16) * (1 + io[UBRR] + 256 * io[UBRR + 1]);
    uart.taken = uart.sent > avr->cycle ? uart.sent : avr->cycle;
    uart.sent = uart.taken + 10 * bit, uart.will_complete = true;
    printf("serial %" PRIu64 " %u\n", avr->cycle, value);
}
