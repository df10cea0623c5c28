//! The solver's answer: a timer set-up, and the arithmetic that turns its ticks into time.

use crate::chip::{Alarm, Core, Input, Mode, Timer};
use crate::numbers::{Cycles, Hertz, Ratio, Seconds, Share};
use crate::request::Request;
use crate::steps;
use crate::timer::Setting;

/// A request, with the timer and the clock input that it comes down to.
#[derive(Clone, Debug)]
pub struct Setup {
    pub request: Request,
    pub timer: &'static Timer,
    pub input: &'static Input,
    pub source_hz: Hertz,
    /// The timer that measures a sleep while the clock's own timer is stopped.
    pub sleep_timer: Option<&'static Timer>,
    /// The other handlers that the attribute emits.
    pub other_handlers: Vec<OtherHandler>,
    /// The letters of the timer's compare outputs that `output(...)` has taken.
    pub shared_outputs: String,
    /// Those of them that are inverted.
    pub inverted_outputs: String,
}

/// A handler that a tick may have to wait for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OtherHandler {
    /// The most that it takes.
    pub cycles: u64,
    /// The fewest CPU cycles from one of its interrupts to the next.
    pub period: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Plan<'a> {
    pub setup: &'a Setup,
    pub mode: &'static Mode,
    pub prescaler: u32,
    /// What the timer's `run` bits take for this prescaler.
    pub run_value: u8,
    pub top: u32,
    pub tick: Tick,
    pub style: HandlerStyle,
    pub worst_cycles: Cycles,
    pub mean_cycles: Ratio,
    pub load: Share,
    /// CPU cycles for which a tick may be left waiting.
    pub blackout_cycles: u64,
}

/// What a tick adds to the clock: `millis + inc / max` milliseconds, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tick {
    pub millis: u32,
    pub inc: u32,
    pub max: u32,
}

/// The choices between handlers that keep the same tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HandlerStyle {
    /// The handler returns as soon as it has added to the lowest byte, unless that overflowed. Its mean is then far
    /// lower, and its worst case a little higher.
    pub early_exit: bool,
    /// The handler counts microseconds too, so that `micros()` needs no multiplication.
    pub keeps_micros: bool,
}

impl Setup {
    pub fn core(&self) -> Core {
        self.request.chip.core
    }

    pub fn alarm(&self) -> Option<&'static Alarm> {
        self.timer.alarm.as_ref().filter(|_| self.request.alarm)
    }

    /// Whether the program makes PWM with the clock's timer.
    pub fn shares_outputs(&self) -> bool {
        self.request.pwm || !self.shared_outputs.is_empty()
    }

    /// Whether a read could see the flag up and the counter still at TOP. It reads the counter again
    /// three cycles after the flag, so that takes a longer count.
    pub fn has_early_flag(&self, mode: &Mode, prescaler: u32) -> bool {
        mode.early_flag && (self.input.asynchronous.is_some() || prescaler > 2)
    }
}

impl OtherHandler {
    /// The longest that these handlers can keep another one waiting, after interrupts were off for up to `window`
    /// cycles. Each of them may be waiting already, and may fall due again meanwhile.
    pub fn longest_wait(other_handlers: &[OtherHandler], window: u64) -> u64 {
        let mut wait: u64 = 0;
        // Handlers that take nearly all of the CPU would need a round for each of their calls.
        for _ in 0..200 {
            let calls = |other: &OtherHandler| window.min(wait + other.period).div_ceil(other.period);
            let needed: u64 = other_handlers.iter().map(|other| calls(other) * other.cycles).sum();
            steps::take(1 + other_handlers.len() / 2);
            if needed == wait || needed > window {
                return needed;
            }
            wait = needed;
        }
        window + 1
    }
}

impl Plan<'_> {
    /// For a job that shares the timer.
    pub fn setting(&self) -> Setting {
        Setting::new(self.setup.timer, self.mode, (self.prescaler, self.run_value), self.top)
    }

    pub fn has_early_flag(&self) -> bool {
        self.setup.has_early_flag(self.mode, self.prescaler)
    }

    /// The tick, as other handlers see it.
    pub fn as_other_handler(&self) -> OtherHandler {
        let period = self.setup.request.f_cpu.cycles(self.period()).floor() as u64;
        OtherHandler { cycles: self.worst_cycles.into(), period: period.max(1) }
    }

    /// How long one count really lasts.
    pub fn count(&self) -> Seconds {
        self.setup.source_hz.time(self.prescaler)
    }

    /// How long one tick really lasts.
    pub fn period(&self) -> Seconds {
        Seconds(self.count().0 * (self.top + 1))
    }

    /// How far the clock falls behind its source.
    pub fn drift(&self) -> Share {
        let real = self.period().millis();
        Share(real.distance(self.tick.length()) / real)
    }

    pub fn blackout(&self) -> Seconds {
        let micros = self.setup.request.f_cpu.time(Ratio::whole(self.blackout_cycles.into())).micros();
        Seconds(Ratio::new(micros.floor(), 1_000_000))
    }
}

impl Tick {
    /// In milliseconds.
    pub fn length(self) -> Ratio {
        Ratio::raw(u128::from(self.millis) * u128::from(self.max) + u128::from(self.inc), self.max.into())
    }

    /// The width of the fraction.
    pub fn bytes(self) -> usize {
        bytes_for((self.max - 1).into())
    }

    /// Rounded down.
    pub fn whole_micros(self) -> u64 {
        u64::from(self.millis) * 1000 + u64::from(self.inc) * 1000 / u64::from(self.max)
    }

    pub fn is_whole_micros(self) -> bool {
        1000 % self.max == 0
    }
}

/// How many bytes it takes to hold `value`.
pub fn bytes_for(value: u128) -> usize {
    (128 - value.leading_zeros()).div_ceil(8) as usize
}
