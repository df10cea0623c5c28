//! Keeps a deep sleep from cutting off a byte that is being sent.
//!
//! The "transmit complete" flag cannot tell. It stays set from an earlier byte unless the program clears it, and
//! avr-hal does not. So wherever a transmitter is on, this waits for as long as the longest frame can take.

use crate::asm::ImmOp::{Andi, Ldi};
use crate::asm::{Builder, Condition, Function, R, VALUE};
use crate::chip::{Chip, Family, Uart};
use crate::numbers::Cycles;

/// A start bit, nine of data, parity and two stop bits.
const LONGEST_FRAME: Cycles = 13;

/// The cycles of the loop's own subtraction and branch.
const LOOP_CYCLES: Cycles = 4;

pub fn finish_sending(chip: &Chip) -> Function<(), u8> {
    let [answer, temp, low, high] = VALUE;
    let mut b = Builder::new(chip.core);
    if chip.power.uarts.is_empty() {
        return b.into();
    }
    let end = b.label();
    b.imm(Ldi, answer, 1);
    for uart in chip.power.uarts {
        match *uart {
            Uart::Lin { busy } => b.jump_if(busy, true, temp, end),
            Uart::Usual { transmits, has_room, divisor, double_speed } => {
                let next = b.label();
                b.jump_if(transmits, false, temp, next);
                b.jump_if(has_room, false, temp, end);
                b.load(low, divisor[0]);
                b.load(high, divisor[1]);
                // On the newer chips a bit takes a quarter of the divisor, so a bare pass for each is a frame. On
                // the classic ones it takes 16 times the divisor, or 8 times at double speed.
                let is_classic = !matches!(chip.core.family, Family::Xt(_));
                if is_classic {
                    b.imm(Andi, high, 0x0f);
                }
                let again = b.here();
                if is_classic {
                    b.pad(8 * LONGEST_FRAME - LOOP_CYCLES, &[R(26)]);
                    let at_double_speed = b.label();
                    if let Some(bit) = double_speed {
                        b.jump_if(bit, true, temp, at_double_speed);
                    }
                    b.pad(8 * LONGEST_FRAME, &[R(26)]);
                    b.place(at_double_speed);
                }
                b.subtract(&[low, high], 1, false);
                b.branch(Condition::Cc, again);
                b.place(next);
            }
        }
    }
    b.clear(answer);
    b.place(end);
    b.into()
}
