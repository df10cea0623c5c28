//! Picks an attribute from all the arguments. Most of what it picks can work, and the rest must be refused.

use std::fmt;

use fastrand::Rng;

use super::chips::{Chip, CHIPS};
use crate::{pin, pin_named};

pub struct Attribute {
    pub chip: &'static Chip,
    pub f_cpu: u32,
    pub has_clock: bool,
    /// What the clock counts, if not the CPU's clock.
    other_source_hz: Option<u32>,
    pub clock_pin: Option<u8>,
    /// The share by which the clock may fall behind.
    pub accuracy: f64,
    pub has_sleep_timer: bool,
    pub wake_time: f64,
    pub calls: Vec<Periodic>,
    pub outputs: Vec<Output>,
    arguments: Vec<String>,
}

pub struct Periodic {
    pub name: String,
    /// In cycles, as asked for.
    pub period: f64,
    pub tolerance: f64,
    pub is_manual: bool,
    pub has_state: bool,
}

pub struct Output {
    /// `None` for `pwm_a()`.
    pub name: Option<String>,
    pub pin: u8,
    pub is_centered: bool,
    pub is_inverted: bool,
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn one_in(rng: &mut Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}

/// Evenly spread over the orders of magnitude.
pub fn spread(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least * (most / least).powf(rng.f64())
}

impl Attribute {
    pub fn random(rng: &mut Rng) -> Attribute {
        let chip = pick(rng, &CHIPS);
        let f_cpu =
            pick(rng, &[16_000_000, 16_000_000, 8_000_000, 1_000_000, 20_000_000, 14_745_600, 3_686_400]);
        let mut attribute = Attribute {
            chip,
            f_cpu,
            has_clock: !one_in(rng, 12),
            other_source_hz: None,
            clock_pin: None,
            accuracy: 0.0,
            has_sleep_timer: false,
            wake_time: 0.0,
            calls: Vec::new(),
            outputs: Vec::new(),
            arguments: vec![format!("f_cpu = {f_cpu}")],
        };
        for argument in
            [format!("oscillator = {f_cpu}"), format!("mcu = {}", chip.name), "start = manual".into()]
        {
            attribute.maybe(rng, 8, &argument);
        }
        if chip.name == "atmega328p" && f_cpu == 16_000_000 && attribute.maybe(rng, 3, "board = uno") {
            attribute.wake_time = 0.001;
        }
        attribute.maybe(rng, 10, "max_load = 30%");
        attribute.maybe(rng, 10, "max_latency = 4000cycles");
        attribute.maybe(rng, 20, "explain = false");
        if attribute.has_clock {
            attribute.add_clock(rng);
        } else {
            attribute.arguments.push("timer = none".into());
        }
        let outputs = pick(rng, &[0, 0, 1, 1, 2]);
        (0..outputs).for_each(|at| attribute.add_output(rng, at));
        (0..pick(rng, &[0, 0, 1, 1, 2, 3])).for_each(|at| attribute.add_periodic(rng, at));
        attribute
    }

    pub fn source_hz(&self) -> u32 {
        self.other_source_hz.unwrap_or(self.f_cpu)
    }

    /// Whether an argument begins like this.
    pub fn has(&self, argument: &str) -> bool {
        self.arguments.iter().any(|given| given.starts_with(argument))
    }

    fn maybe(&mut self, rng: &mut Rng, odds: u32, argument: &str) -> bool {
        let is_chosen = one_in(rng, odds);
        self.arguments.extend(is_chosen.then(|| argument.into()));
        is_chosen
    }

    fn add_clock(&mut self, rng: &mut Rng) {
        let (chip, is_usual) = (self.chip, self.chip.name == "atmega328p");
        let mut timer = pick(rng, chip.timers);
        if is_usual && self.maybe(rng, 8, "source = crystal") {
            (timer, self.other_source_hz) = ("TC2", Some(32_768));
        } else if is_usual && self.maybe(rng, 12, "source = pin, source_hz = 100_000") {
            (timer, self.other_source_hz, self.clock_pin) = ("TC0", Some(100_000), Some(pin('D', 4)));
        } else if one_in(rng, 12) {
            self.arguments.push(format!("timer = {}", chip.sleep_timer));
            self.other_source_hz = Some(if chip.is_newer { 32_768 } else { 128_000 });
            return;
        }
        let pwm_pin = chip.outputs.iter().find(|output| output.1 == timer && !timer.starts_with("TCB"));
        if let Some((name, _)) = pwm_pin.filter(|_| self.maybe(rng, 5, "pwm = true")) {
            self.outputs.push(Output {
                name: None,
                pin: pin_named(name),
                is_centered: false,
                is_inverted: false,
            });
        }
        if self.has("pwm") || self.other_source_hz.is_some() || one_in(rng, 3) {
            self.arguments.push(format!("timer = {timer}"));
        }
        let tick = format!("tick = {}ms, tick_tolerance = 40%", pick(rng, &[1, 2, 4, 10]));
        let blackout = format!("max_blackout = {}us", pick(rng, &[500, 3000, 12_000]));
        let pinned = pick(rng, &["prescaler = 64", "top = 255", "resolution = 70us"]);
        for (odds, argument) in
            [(5, &*tick), (6, &blackout), (8, pinned), (5, "gpior = true"), (4, "uptime = true")]
        {
            self.maybe(rng, odds, argument);
        }
        if self.maybe(rng, 8, "accuracy = 200ppm") {
            self.accuracy = 200e-6;
        }
        if self.maybe(rng, 10, "polled = true") {
            return;
        }
        self.maybe(rng, 6, "on_tick = tick");
        if !self.has("pwm") {
            self.maybe(rng, 3, "alarm = true");
        }
        if self.other_source_hz.is_none() {
            self.has_sleep_timer = self.maybe(rng, 3, &format!("sleep_timer = {}", chip.sleep_timer));
        }
        if self.has_sleep_timer && is_usual {
            self.maybe(rng, 3, "bod_off = true");
        }
        if self.has_sleep_timer && !chip.is_newer && self.maybe(rng, 2, "wake_time = 1ms") {
            self.wake_time = 0.001;
        }
    }

    fn add_output(&mut self, rng: &mut Rng, at: usize) {
        let ((pin, timer), name) = (pick(rng, self.chip.outputs), format!("out{at}"));
        if self.outputs.iter().any(|other| other.pin == pin_named(pin)) {
            return;
        }
        let is_centered = one_in(rng, 5) && !timer.starts_with("TCB");
        let cycles = match timer {
            _ if timer.starts_with("TCB") => rng.u32(60..500),
            _ if is_centered => 510 * pick(rng, &[8, 64]),
            "TC0" | "TC2" => 256 * pick(rng, &[8, 64, 256]),
            _ => pick(rng, &[2048, 16_000, 16_384, 40_000]),
        };
        let is_inverted = one_in(rng, 4);
        let shape = format!("centered = {is_centered}, inverted = {is_inverted}");
        self.arguments.push(format!(
            "output({name}, pin = {pin}, period = {cycles}cycles, tolerance = 2%, steps = 8, {shape})"
        ));
        self.outputs.push(Output { name: Some(name), pin: pin_named(pin), is_centered, is_inverted });
    }

    fn add_periodic(&mut self, rng: &mut Rng, at: usize) {
        let (name, hertz) =
            (format!("call{at}"), (f64::from(self.f_cpu) / spread(rng, 12_000.0, 2_500_000.0)).ceil());
        let (percent, is_manual) = (pick(rng, &[0, 1, 1]), rng.bool());
        let start = if is_manual { "manual" } else { "auto" };
        let timer =
            if one_in(rng, 6) { format!(", timer = {}", pick(rng, self.chip.timers)) } else { String::new() };
        let has_state = one_in(rng, 3);
        let state = if has_state { ", state = u32" } else { "" };
        let more = format!("start = {start}, interruptible = {}{state}{timer}", one_in(rng, 3));
        self.arguments.push(format!(
            "periodic({name}, rate = {hertz}Hz, tolerance = {percent}%, takes = 100cycles, {more})"
        ));
        let (period, tolerance) = (f64::from(self.f_cpu) / hertz, f64::from(percent) / 100.0);
        self.calls.push(Periodic { name, period, tolerance, is_manual: is_manual || has_state, has_state });
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.arguments.join(", "))
    }
}
