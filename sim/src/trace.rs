//! What a simulator saw. Every time is its own count of CPU cycles since reset.

use std::ops::Range;

use anyhow::{bail, Context, Result};

use crate::taps::{Access, Taps};
use crate::Script;

/// The number of a pin such as `pin('B', 5)`.
pub const fn pin(port: char, bit: u8) -> u8 {
    (port as u8 - b'A') * 8 + bit
}

/// The number of a pin such as `PB5`.
pub fn pin_named(name: &str) -> u8 {
    pin(name.as_bytes()[1].into(), name.as_bytes()[2] - b'0')
}

/// One call of a script.
#[derive(Clone, Debug)]
pub struct Call {
    pub function: &'static str,
    pub argument: u32,
    pub result: u32,
    /// From before the `icall` to after the `ret`.
    pub start: u64,
    pub end: u64,
    /// The interrupt flag before and after.
    pub enabled: [bool; 2],
    /// The cycles that handlers took meanwhile.
    pub stolen: u64,
    /// The longest time with interrupts off. Only simavr and the model report it.
    pub longest_off: u64,
}

/// One run of a handler, from the hardware's response to the end of `reti`.
#[derive(Clone, Debug)]
pub struct Handler {
    pub start: u64,
    pub end: u64,
    pub address: u32,
    /// Every register and SREG came out as they went in.
    pub preserved: bool,
}

#[derive(Clone, Default)]
pub struct Trace {
    /// When the firmware reached its gate, after the last reset.
    pub origin: u64,
    pub end: u64,
    pub calls: Vec<Call>,
    pub handlers: Vec<Handler>,
    /// The calls of `probe::observe`.
    pub observed: Vec<(u64, u32)>,
    /// Each sleep, and the sleep control register during it.
    pub sleeps: Vec<(Range<u64>, u8)>,
    /// Each stretch of over 32 cycles in which a new interrupt would have to wait, if the run asked for them.
    pub blackouts: Vec<Range<u64>>,
    pub resets: Vec<u64>,
    pub serial: String,
    /// To the registers that the rules watch.
    pub accesses: Vec<Access>,
    pub(crate) pins: Vec<(u64, u8, bool)>,
}

impl Call {
    /// The function's own cycles on an ATmega328P: with its `ret`, without the `icall` or any handler.
    pub fn cycles(&self) -> u64 {
        self.end - self.start - self.stolen - 3
    }
}

impl Handler {
    pub fn cycles(&self) -> u64 {
        self.end - self.start
    }
}

impl Trace {
    pub(crate) fn parse(text: &str, script: &Script, taps: &Taps) -> Result<Trace> {
        let mut trace = Trace::default();
        for line in text.lines() {
            let mut words = line.split(' ');
            let kind = words.next().unwrap_or_default();
            // The simulators print remarks of their own too.
            let Ok(numbers) = words.map(str::parse).collect::<Result<Vec<u64>, _>>() else { continue };
            match (kind, &numbers[..]) {
                ("gate", &[cycle]) => trace.origin = cycle,
                ("end", &[cycle]) => trace.end = cycle,
                ("reset", &[cycle]) => trace.resets.push(cycle),
                ("call", &[start, end, result, before, after, stolen, longest_off]) => {
                    let step = script.steps.get(trace.calls.len() + trace.resets.len());
                    let &(_, function, argument) = step.context("a call that the script did not make")?;
                    let (result, enabled) = (result as u32, [before == 1, after == 1]);
                    trace.calls.push(Call {
                        function,
                        argument,
                        result,
                        start,
                        end,
                        enabled,
                        stolen,
                        longest_off,
                    });
                }
                ("handler", &[start, end, address, preserved]) => {
                    trace.handlers.push(Handler {
                        start,
                        end,
                        address: address as u32,
                        preserved: preserved == 1,
                    });
                }
                ("observe", &[cycle, value]) => trace.observed.push((cycle, value as u32)),
                ("sleep", &[start, end, control]) => trace.sleeps.push((start..end, control as u8)),
                ("blackout", &[start, end]) => trace.blackouts.push(start..end),
                ("serial", &[_, byte]) => trace.serial.push(char::from(byte as u8)),
                ("pin", &[cycle, pin, level]) => trace.pins.push((cycle, pin as u8, level == 1)),
                ("tap", &[cycle, at, value, count]) => {
                    trace.accesses.extend(taps.access(cycle, at as u32, value as u8, count as u8));
                }
                ("", []) => {}
                _ => bail!("the trace has an unknown line: {line}"),
            }
        }
        Ok(trace)
    }

    pub fn calls_of<'a>(&'a self, function: &'a str) -> impl Iterator<Item = &'a Call> {
        self.calls.iter().filter(move |call| call.function == function)
    }

    /// When `probe::observe` was called with this value.
    pub fn times_of(&self, value: u32) -> Vec<u64> {
        self.observed.iter().filter(|(_, seen)| *seen == value).map(|(cycle, _)| *cycle).collect()
    }

    /// The share of the run that was spent in the sleep mode that has this value of the control register.
    pub fn share_asleep(&self, mode: u8) -> f64 {
        let sleeps = self.sleeps.iter().filter(|(_, control)| *control == mode);
        sleeps.map(|(sleep, _)| sleep.end - sleep.start).sum::<u64>() as f64 / self.end as f64
    }

    /// The numbers in each whole line of the serial output.
    pub fn printed(&self) -> Vec<Vec<u64>> {
        let lines = self.serial.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        lines.map(|line| line.split_whitespace().filter_map(|word| word.parse().ok()).collect()).collect()
    }

    /// When a pin changed, starting from low. Rises have even positions.
    pub fn edges(&self, pin: u8) -> Vec<u64> {
        let mut edges: Vec<u64> = Vec::new();
        for (cycle, _, level) in self.pins.iter().filter(|(_, number, _)| *number == pin) {
            if *level != (edges.len() % 2 == 1) {
                edges.push(*cycle);
            }
        }
        edges
    }
}
