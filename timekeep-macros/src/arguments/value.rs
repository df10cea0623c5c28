//! Reads the value of one argument as the type that its key wants.

use super::key::Key;
use super::quantity::{self, Quantity};
use super::refusal::{list, Idea, Refusal};
use super::split::Argument;
use crate::numbers::{Hertz, Ratio, Round, Seconds, Share};

const LONGEST: Seconds = Seconds(Ratio::whole(1_000_000));
const FASTEST: Hertz = Hertz(Ratio::whole(64_000_000));

/// One argument that has a known key and some text.
pub struct Value<'a> {
    pub key: Key,
    pub text: &'a str,
    pub argument: &'a Argument,
}

impl Value<'_> {
    pub fn frequency(&self, least: u32) -> Result<Hertz, Refusal> {
        let Quantity { value, unit } = self.quantity()?;
        let scale = hertz(&unit).or_else(|| {
            ["", "k", "m"].iter().zip([1, 1000, 1_000_000]).find(|(u, _)| **u == unit).map(|(_, s)| s)
        });
        let hertz = Hertz(value * scale.ok_or_else(|| self.unknown_unit("Hz, kHz or MHz"))?);
        if hertz.0 < least.into() || hertz > FASTEST {
            let range = format!("must be from {} to {FASTEST}", Hertz(least.into()));
            let refusal = self.refuse(format!("is {hertz}, and {range}"));
            let bare = unit.is_empty() && value > Ratio::ZERO && hertz < FASTEST;
            return Err(match bare {
                true => refusal
                    .note("a number without a unit is in hertz")
                    .ideas(self.with_units(value, &["MHz"])),
                false => refusal,
            });
        }
        // FRACT_MAX can be as large as the numerator.
        if hertz.0.num() > u32::MAX.into() || hertz.0.den() > 1024 {
            return Err(self.refuse("has more digits than the clock can use; round it to a whole hertz"));
        }
        Ok(hertz)
    }

    /// A time, which may be given in CPU cycles.
    pub fn time(&self, f_cpu: Hertz) -> Result<Seconds, Refusal> {
        let Quantity { value, unit } = self.quantity()?;
        let time = match unit.as_str() {
            _ if value == Ratio::ZERO => Seconds(value),
            "" if self.key == Key::RATE => Seconds(value.recip()),
            "" if self.key == Key::MAX_LATENCY => return Err(self.no_unit(value, &["cycles", "us"])),
            "" => return Err(self.no_unit(value, &["us", "ms"])),
            "cycle" | "cycles" | "cyc" | "clocks" => f_cpu.time(value),
            unit => match (seconds(unit), hertz(unit)) {
                (Some(scale), _) => Seconds(value * scale),
                (_, Some(scale)) if [Key::TICK, Key::RATE, Key::PERIOD, Key::RANGE].contains(&self.key) => {
                    Seconds((value * scale).recip())
                }
                _ if self.key == Key::RATE => return Err(self.unknown_unit("Hz, kHz or MHz")),
                _ => return Err(self.unknown_unit("ns, us, ms, s or cycles")),
            },
        };
        if time > LONGEST {
            return Err(self.refuse(format!("is {time}, far longer than any timer can count")));
        }
        if time.0.den() >= 1 << 44 || time.0.num() >= 1 << 44 {
            return Err(self.refuse("has more digits than the clock can use"));
        }
        Ok(time)
    }

    pub fn nonzero_time(&self, f_cpu: Hertz) -> Result<Seconds, Refusal> {
        match self.time(f_cpu)? {
            time if time.0 == Ratio::ZERO => Err(self.refuse("is zero").ideas([self.left_out()])),
            time => Ok(time),
        }
    }

    pub fn share(&self) -> Result<Share, Refusal> {
        let Quantity { value, unit } = self.quantity()?;
        let whole: u32 = match unit.as_str() {
            "%" | "percent" => 100,
            "ppm" => 1_000_000,
            "ppb" => 1_000_000_000,
            "" if value == Ratio::ZERO => 1,
            "" if self.key == Key::ACCURACY => return Err(self.no_unit(value, &["ppm", "%"])),
            "" => return Err(self.no_unit(value, &["%"])),
            _ => return Err(self.unknown_unit("% or ppm")),
        };
        match value / whole {
            share if share > Ratio::ONE => Err(self.refuse("is more than 100 %")),
            share if share == Ratio::ONE && self.key == Key::ACCURACY => {
                Err(self.refuse("would let the clock stand still"))
            }
            share if share.den() >= 1 << 32 => Err(self.refuse("has more digits than the clock can use")),
            share => Ok(Share(share)),
        }
    }

    pub fn integer(&self) -> Result<u32, Refusal> {
        let Quantity { value, unit } = self.quantity()?;
        if value.den() != 1 || !unit.is_empty() {
            return Err(self.refuse("must be a whole number without a unit"));
        }
        value.num().try_into().map_err(|_| self.refuse("is too large"))
    }

    pub fn flag(&self) -> Result<bool, Refusal> {
        match self.word().as_str() {
            "true" | "yes" | "on" | "1" => Ok(true),
            "false" | "no" | "off" | "0" => Ok(false),
            _ => Err(self.refuse("must be `true` or `false`")),
        }
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Refusal> {
        let chosen = choices.iter().find(|(name, _)| *name == self.word());
        let names = choices.iter().map(|(name, _)| format!("`{name}`"));
        chosen.map(|(_, value)| *value).ok_or_else(|| self.refuse(format!("must be {}", list(names, "or"))))
    }

    pub fn is_manual(&self) -> Result<bool, Refusal> {
        self.choice(&[("auto", false), ("manual", true)])
    }

    pub fn function(&self) -> Result<(), Refusal> {
        match syn::parse_str::<syn::Path>(self.text) {
            Ok(_) => Ok(()),
            Err(_) => Err(self.refuse("must be the name of a `fn()`")),
        }
    }

    pub fn type_name(&self) -> Result<(), Refusal> {
        match syn::parse_str::<syn::Type>(self.text) {
            Ok(_) if !self.argument.is_bare() => Ok(()),
            _ => Err(self.refuse("must be a type")),
        }
    }

    /// `TC1`, which people also call `Timer1`.
    pub fn timer(&self) -> Result<String, Refusal> {
        Ok(self.name()?.replace("WATCHDOG", "WDT").replace("TIMER", "TC"))
    }

    /// One timer, or a list of them.
    pub fn timers(&self) -> Result<Vec<String>, Refusal> {
        let all = self.timer()?.replace(['[', ']', '(', ')', '{', '}', '"', '&'], "");
        Ok(all.split([',', '|', ';']).filter(|name| !name.is_empty()).map(String::from).collect())
    }

    /// The name of a pin or a peripheral, in capitals.
    pub fn name(&self) -> Result<String, Refusal> {
        match self.argument.is_bare() {
            true => Err(self.refuse("")),
            false => Ok(self.word().replace(' ', "").to_uppercase()),
        }
    }

    pub fn word(&self) -> String {
        self.text.trim().to_lowercase()
    }

    fn quantity(&self) -> Result<Quantity, Refusal> {
        if self.is_a_range() {
            return Err(self.refuse("is a range, and must be one value here"));
        }
        quantity::parse(self.text).map_err(|why| self.refuse(why))
    }

    pub fn refuse(&self, predicate: impl AsRef<str>) -> Refusal {
        if self.argument.is_bare() {
            return Refusal::on(&[self.key], format!("`{}` needs a value", self.argument));
        }
        let written = self.argument.to_string();
        let refusal = Refusal::on(&[self.key], format!("`{written}` {}", predicate.as_ref()));
        match written.contains("env!") {
            true => refusal.note(format!("the variable holds `{}`", self.text)),
            false => refusal,
        }
    }

    fn no_unit(&self, value: Ratio, units: &[&str]) -> Refusal {
        self.refuse("has no unit").ideas(self.with_units(value, units))
    }

    fn unknown_unit(&self, known: &str) -> Refusal {
        self.refuse(format!("has an unknown unit; use {known}"))
    }

    fn with_units(&self, value: Ratio, units: &[&str]) -> Vec<Idea> {
        let number = value.decimal(12, Round::Nearest);
        let idea =
            |unit| Idea::new(format!("for {number} {unit}")).set(self.key, format!("\"{number}{unit}\""));
        units.iter().map(idea).collect()
    }

    fn left_out(&self) -> Idea {
        Idea::new("leave it out").without(&[self.key])
    }
}

fn hertz(unit: &str) -> Option<u32> {
    match unit {
        "hz" | "hertz" => Some(1),
        "khz" | "kilohertz" => Some(1000),
        "mhz" | "megahertz" => Some(1_000_000),
        "ghz" => Some(1_000_000_000),
        _ => None,
    }
}

fn seconds(unit: &str) -> Option<Ratio> {
    let per_second = match unit {
        "h" | "hr" | "hour" | "hours" => return Some(Ratio::whole(3600)),
        "min" | "minute" | "minutes" => return Some(Ratio::whole(60)),
        "s" | "sec" | "secs" | "second" | "seconds" => 1,
        "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => 1000,
        "us" | "usec" | "micros" | "microsecond" | "microseconds" => 1_000_000,
        "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => 1_000_000_000,
        _ => return None,
    };
    Some(Ratio::new(1, per_second))
}
