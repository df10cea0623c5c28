//! What happens at an edge, and at each wrap of the timer. `meter.rs` explains the arithmetic.

use super::meter::{Meter, LONG_AGO};
use super::wiring::Trigger;
use super::Measure;
use crate::asm::ImmOp::{Andi, Cpi, Ldi, Ori, Subi};
use crate::asm::TwoOp::{Cp, Eor, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Instr, Label, Vectored, R};
use crate::chip::{Core, Detector, Family, PinChange, Reg};
use crate::numbers::Cycles;

/// An edge's time, which becomes its span.
pub const TIME: [R; 4] = [R(20), R(21), R(22), R(23)];
pub const TEMP: R = R(24);
/// Keeps the time where several inputs need it.
const SHARED_TIME: [R; 3] = [R(18), R(19), R(25)];
/// The register that chose the edge, as it was.
const EDGE: R = R(25);
const PORTS: [R; 2] = [R(26), R(27)];
pub const POINTER: [R; 2] = [R(30), R(31)];

/// The most cycles from reading the counter to reading its flag.
const TO_THE_FLAG: u32 = 8;

/// The most cycles from the start of a handler's body until it has the time.
pub const TO_THE_TIME: Cycles = 3;

/// A register, one of its bits, and the value which that has if the pin has just gone high.
#[derive(Clone, Copy)]
struct Level(R, u8, bool);

/// The handler of some inputs that have one vector.
pub fn at_an_edge(meters: &[&Meter], core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    let trigger = meters[0].wiring.trigger;
    match trigger {
        Trigger::Edge(detector, _) => one_edge(&mut b, meters[0], detector),
        Trigger::Change(change) => any_change(&mut b, meters, change),
    }
    b.into_handler(trigger.vector().0)
}

/// The handler of a timer that no other job interrupts on.
pub fn at_a_wrap(meters: &[&Meter], core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    let mode = meters[0].setting.mode;
    if let Family::Xt(_) = core.family {
        b.strobe(mode.flag, TEMP);
    }
    count_a_wrap(&mut b, meters);
    b.into_handler(mode.vector)
}

pub fn count_a_wrap(b: &mut Builder, meters: &[&Meter]) {
    for meter in meters {
        take_off(b, &meter.mark, meter.lap());
        take_off(b, &meter.ended, meter.lap() >> (8 * meter.dropped_bytes));
    }
}

fn take_off(b: &mut Builder, time: &[Address], lap: u64) {
    let unchanged = lap.trailing_zeros() as usize / 8;
    let time = &time[unchanged..];
    let lap = lap >> (8 * unchanged);
    let highest = time.len() - 1;
    let end = b.label();
    b.subtract_in_place(&time[..highest], lap, false, TEMP);
    if highest > 0 && lap >> (8 * highest) == 0 {
        b.branch(Condition::Cc, end);
    }
    b.load(TEMP, time[highest]);
    b.imm(Cpi, TEMP, LONG_AGO);
    b.branch(Condition::Eq, end);
    b.imm(Subi, TEMP, 1);
    b.store(time[highest], TEMP);
    b.place(end);
}

/// Puts the time into the counter's bytes and one more. A wrap that comes after the counter is read does not count.
pub fn read_the_time(b: &mut Builder, meter: &Meter, time: &[R]) {
    let bytes = meter.counter_bytes();
    let flag = meter.setting.mode.flag;
    let end = b.label();
    let Some(counter) = meter.setting.timer.counter else { return };
    b.load_register(&time[..bytes], counter.reg);
    b.imm(Ldi, time[bytes], 0);
    b.jump_if(flag, false, TEMP, end);
    b.compare(&time[..bytes], meter.lap() - u64::from(TO_THE_FLAG.div_ceil(meter.setting.prescaler)), TEMP);
    b.branch(Condition::Cc, end);
    let unchanged = meter.lap().trailing_zeros() as usize / 8;
    b.add_value(&time[unchanged..=bytes], meter.lap() >> (8 * unchanged));
    b.place(end);
}

/// The capture's interrupt comes before the wrap's. So a wrap that waits was before the edge if the count is low.
fn read_the_capture(b: &mut Builder, meter: &Meter, capture: Reg) {
    b.load_register(&TIME[..2], capture);
    b.load(TIME[2], meter.setting.mode.flag.reg());
    let flag = meter.setting.mode.flag.mask();
    b.imm(Andi, TIME[2], flag);
    (0..flag.trailing_zeros()).for_each(|_| b.halve(&TIME[2..3]));
    if meter.may_wait_long {
        // Then it is low only if it is not above the counter's own.
        meter.setting.load_counter(b, &[TEMP; 2]);
        b.two(Cp, TEMP, TIME[1]);
        return b.unless(Condition::Cc, |b| b.imm(Ldi, TIME[2], 0));
    }
    b.emit(Instr::SkipReg(TIME[1], 7, false));
    b.imm(Ldi, TIME[2], 0);
}

/// Both timers count CPU cycles, and are always read equally far apart.
fn read_the_age(b: &mut Builder, meter: &Meter, capture: Reg) {
    let captured = &SHARED_TIME[..2];
    let age = &PORTS;
    b.load_register(captured, capture);
    // A TCB's counter is just below its capture register.
    b.load_register(age, Reg(capture.0 - 2));
    read_the_time(b, meter, &TIME);
    TIME[3..meter.mark.len()].iter().for_each(|r| b.imm(Ldi, *r, 0));
    b.chain([Sub, Sbc], age, captured, TEMP);
    b.imm(Ldi, TEMP, 0);
    b.chain([Sub, Sbc], &TIME[..meter.mark.len()], age, TEMP);
}

fn one_edge(b: &mut Builder, meter: &Meter, detector: &Detector) {
    let Detector { flag, edge: (edge, when_rising), .. } = *detector;
    let lower_the_flag = |b: &mut Builder| b.strobe(flag, TEMP);
    match (detector.capture, meter.wiring.trigger.captures_time_since_the_edge()) {
        // Reading the capture lowers a TCB's flag.
        (Some((_, capture)), true) => read_the_age(b, meter, capture),
        (Some((_, capture)), false) => read_the_capture(b, meter, capture),
        (None, _) => read_the_time(b, meter, &TIME),
    }
    if meter.input.measure == Measure::Period {
        return end_a_span(b, meter, None);
    }
    // Choosing the other edge may raise the flag, and the datasheets ask for it to be lowered then.
    b.load(EDGE, edge.reg());
    b.imm(Ldi, TEMP, edge.mask());
    b.two(Eor, TEMP, EDGE);
    b.store(edge.reg(), TEMP);
    lower_the_flag(b);
    end_a_span(b, meter, Some(Level(EDGE, edge.mask(), when_rising)));

    // If the pin has gone back and the flag is down, it did so before the other edge was chosen. The first is then
    // chosen again, and the same may happen once more.
    let pin = meter.wiring.pin;
    let end = b.label();
    let now = TIME[0];
    let again = b.here();
    b.load(now, pin.port.input);
    b.imm(Ldi, TEMP, pin.mask());
    b.emit(Instr::SkipReg(EDGE, edge.mask().trailing_zeros() as u8, !when_rising));
    b.two(Eor, now, TEMP);
    b.jump_if_held(now, pin.mask(), false, end);
    b.jump_if(flag, true, TEMP, end);
    b.store(edge.reg(), EDGE);
    lower_the_flag(b);
    forget_the_mark(b, meter);
    b.imm(Ldi, TEMP, edge.mask());
    b.two(Eor, EDGE, TEMP);
    b.jump(again);
    b.place(end);
}

fn any_change(b: &mut Builder, meters: &[&Meter], change: &PinChange) {
    let is_alone = meters.len() == 1;
    if change.masks.is_none() {
        b.strobe(change.flag, TEMP);
    }
    // No pin-change interrupt has pins of more than two ports.
    let first = meters[0].wiring.pin.port.input;
    let second = meters.iter().map(|it| it.wiring.pin.port.input).find(|it| *it != first);
    b.load(PORTS[0], first);
    if let Some(second) = second {
        b.load(PORTS[1], second);
    }
    read_the_time(b, meters[0], if is_alone { &TIME } else { &SHARED_TIME });
    for meter in meters {
        let pin = meter.wiring.pin;
        let next = b.label();
        let unchanged = b.label();
        let (port, Some(levels)) = (PORTS[usize::from(pin.port.input != first)], meter.levels) else {
            continue;
        };
        b.load(TEMP, levels);
        b.two(Eor, TEMP, port);
        b.jump_if_held(TEMP, pin.mask(), false, unchanged);
        b.store(levels, port);
        if meter.input.measure == Measure::Period {
            b.jump_if_held(port, pin.mask(), false, next);
        }
        if !is_alone {
            b.jump_if(meter.wiring.enable(), false, TEMP, next);
            b.copy(&TIME[..=meter.counter_bytes()], &SHARED_TIME);
        }
        end_a_span(b, meter, Some(Level(port, pin.mask(), true)));
        // With one pin, an interrupt that shows no change means that two edges were missed.
        if is_alone {
            b.jump(next);
            b.place(unchanged);
            forget_the_mark(b, meter);
        } else {
            b.place(unchanged);
        }
        b.place(next);
    }
}

pub fn forget_the_mark(b: &mut Builder, meter: &Meter) {
    b.store_value(meter.mark[meter.mark.len() - 1], LONG_AGO, TEMP);
}

/// Takes the edge's time from [`TIME`], and keeps the span that it ends if that is wanted.
fn end_a_span(b: &mut Builder, meter: &Meter, level: Option<Level>) {
    let span = &TIME[..meter.mark.len()];
    let end = b.label();
    if !meter.wiring.trigger.captures_time_since_the_edge() {
        span[meter.counter_bytes() + 1..].iter().for_each(|r| b.imm(Ldi, *r, 0));
    }
    for (at, (r, mark)) in span.iter().zip(&meter.mark).enumerate() {
        b.load(TEMP, *mark);
        b.store(*mark, *r);
        b.two(if at == 0 { Sub } else { Sbc }, *r, TEMP);
    }
    if let (Some(Level(r, bit, when_high)), measure @ (Measure::High | Measure::Low)) =
        (level, meter.input.measure)
    {
        b.jump_if_held(r, bit, when_high == (measure == Measure::High), end);
    }
    // This leaves the span less the least. The sum overflows only for one that is within the range.
    b.subtract(span, meter.most + 1, false);
    b.add_value(span, meter.most + 1 - meter.least);
    match meter.short_spans {
        Some(short_spans) => unless_too_fast(b, short_spans, span[span.len() - 1], end),
        None => b.branch(Condition::Cs, end),
    }
    let kept = &span[..meter.span_bytes];
    if let (Some(Level(r, bit, when_high)), Measure::Both) = (level, meter.input.measure) {
        b.emit(Instr::SkipReg(r, bit.trailing_zeros() as u8, when_high));
        b.imm(Ori, kept[kept.len() - 1], 0x80);
    }
    note_the_end(b, meter);
    keep(b, meter, kept, end);
    b.place(end);
}

/// Carry is set for a span outside the range. One that is too short has 255 in its highest byte.
fn unless_too_fast(b: &mut Builder, short_spans: Address, highest: R, end: Label) {
    const MOST_SHORT_SPANS: u8 = 4;
    let in_range = b.label();
    let trusted = b.label();
    b.load(TEMP, short_spans);
    b.branch(Condition::Cc, in_range);
    b.imm(Cpi, highest, 0xff);
    b.branch(Condition::Ne, end);
    b.imm(Cpi, TEMP, MOST_SHORT_SPANS);
    b.branch(Condition::Eq, end);
    b.add_value(&[TEMP], 1);
    b.store(short_spans, TEMP);
    b.jump(end);
    b.place(in_range);
    b.imm(Subi, TEMP, 1);
    b.branch(Condition::Cs, trusted);
    b.store(short_spans, TEMP);
    b.branch(Condition::Ne, end);
    b.place(trusted);
}

fn note_the_end(b: &mut Builder, meter: &Meter) {
    let known = if meter.wiring.trigger.captures_time_since_the_edge() {
        meter.mark.len()
    } else {
        meter.counter_bytes() + 1
    };
    for (at, ended) in (meter.dropped_bytes..).zip(&meter.ended) {
        if at < known {
            b.load(TEMP, meter.mark[at]);
        } else if at == known {
            b.imm(Ldi, TEMP, 0);
        }
        b.store(*ended, TEMP);
    }
}

fn keep(b: &mut Builder, meter: &Meter, span: &[R], end: Label) {
    let has_room = b.label();
    let Some(newest) = meter.newest else {
        b.store_all(&meter.only_span(), span);
        b.load(TEMP, meter.unread);
        b.add_value(&[TEMP], 1);
        b.branch(Condition::Ne, has_room);
        b.imm(Ldi, TEMP, u8::MAX);
        b.store(meter.lost, TEMP);
        b.place(has_room);
        return b.store(meter.unread, TEMP);
    };
    b.load(POINTER[0], newest);
    b.add_value(&POINTER[..1], 1);
    b.imm(Cpi, POINTER[0], meter.input.queue);
    b.unless(Condition::Ne, |b| b.imm(Ldi, POINTER[0], 0));
    b.store(newest, POINTER[0]);
    each_byte_in_the_queue(b, meter, |b, at| b.emit(Instr::St(span[at])));
    b.load(TEMP, meter.unread);
    b.imm(Cpi, TEMP, meter.input.queue);
    b.branch(Condition::Ne, has_room);
    b.load(TEMP, meter.lost);
    b.add_value(&[TEMP], 1);
    b.branch(Condition::Eq, end);
    b.store(meter.lost, TEMP);
    b.jump(end);
    b.place(has_room);
    b.add_value(&[TEMP], 1);
    b.store(meter.unread, TEMP);
}

/// Points at each byte of the span whose position is in the pointer's low byte.
pub fn each_byte_in_the_queue(b: &mut Builder, meter: &Meter, visit: impl Fn(&mut Builder, usize)) {
    b.imm(Ldi, POINTER[1], 0);
    b.emit(Instr::AddState(meter.spans));
    for at in 0..meter.span_bytes {
        if at > 0 {
            b.add_value(&POINTER, meter.input.queue.into());
        }
        visit(b, at);
    }
}
