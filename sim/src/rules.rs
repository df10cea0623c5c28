//! What the datasheets and errata forbid, and the simulators forgive. Every run is held to these.

use std::collections::HashMap;

use anyhow::{bail, Result};

use crate::facts::{Asynchronous, Facts, Wide, CCP, PITCTRLA, PROTECTED};
use crate::taps::Access;
use crate::Trace;

/// The first access that breaks a rule.
type Rule = fn(&Scene) -> Option<u64>;

const RULES: [(&str, Rule); 10] = [
    ("ICRn is written only in a mode that has it as TOP", capture_as_top),
    ("a handler puts TEMP back", shared_latch),
    ("the watchdog's timed sequence", watchdog_sequence),
    ("CLKPR's timed sequence", prescaler_sequence),
    ("CCP's timed sequence", protection_sequence),
    ("no write and no sleep while update-busy", update_busy),
    ("no write to an asynchronous timer at its wrap", write_at_the_wrap),
    ("no read of a stale counter after a wake", stale_counter),
    ("no sleep within a cycle of the crystal after a wake", sleep_too_soon),
    ("no write to the RTC's CTRLA beside the PIT", beside_the_pit),
];

pub struct Scene<'a> {
    pub trace: &'a Trace,
    pub facts: &'a Facts,
    /// The CPU cycles in one of the asynchronous timer's source, if it is in use.
    pub edge: Option<u64>,
    pub top: u32,
}

pub fn check(scene: &Scene) -> Result<()> {
    match RULES.iter().find_map(|(name, rule)| Some((name, rule(scene)?))) {
        Some((name, cycle)) => bail!("cycle {cycle} breaks the rule: {name}"),
        None => Ok(()),
    }
}

impl Scene<'_> {
    /// The first write at which `is_wrong`, given the last write to each register since the last reset.
    fn find_write(&self, mut is_wrong: impl FnMut(&Access, u8, &Written) -> bool) -> Option<u64> {
        let (mut written, mut resets) = (Written::default(), self.trace.resets.iter().peekable());
        self.trace.accesses.iter().find_map(|access| {
            while resets.next_if(|reset| **reset < access.cycle).is_some() {
                written.0.clear();
            }
            let value = access.written?;
            let broken = is_wrong(access, value, &written);
            written.0.insert(access.address, (access.cycle, value));
            broken.then_some(access.cycle)
        })
    }

    fn asynchronous(&self) -> Option<(&Asynchronous, u64)> {
        self.facts.asynchronous.as_ref().zip(self.edge)
    }

    /// The sleeps in which the CPU's clock really stopped.
    fn deep_sleeps(&self) -> impl Iterator<Item = &std::ops::Range<u64>> {
        let deep = self.trace.sleeps.iter().filter(|(_, control)| control & self.facts.sleep_modes.0 != 0);
        deep.map(|(sleep, _)| sleep).filter(|sleep| sleep.end - sleep.start > 2)
    }

    /// The accesses from one cycle up to another.
    fn between(&self, from: u64, to: u64) -> &[Access] {
        let position = |cycle: u64| self.trace.accesses.partition_point(|access| access.cycle < cycle);
        &self.trace.accesses[position(from)..position(to)]
    }
}

#[derive(Default)]
struct Written(HashMap<u16, (u64, u8)>);

impl Written {
    fn value(&self, address: u16) -> u8 {
        self.0.get(&address).map_or(0, |last| last.1)
    }

    fn cycle(&self, address: u16) -> u64 {
        self.0.get(&address).map_or(0, |last| last.0)
    }

    /// Whether the last write to a register had these bits, and was at most this many cycles before `access`.
    fn just(&self, address: u16, bits: u8, cycles: u64, access: &Access) -> bool {
        self.0
            .get(&address)
            .is_some_and(|(cycle, value)| value & bits == bits && access.cycle - cycle <= cycles)
    }
}

/// "Input Capture Unit". Modes 8, 10, 12 and 14 have WGMn3 set and WGMn0 clear.
fn capture_as_top(scene: &Scene) -> Option<u64> {
    scene.find_write(|access, _, written| {
        let timer =
            scene.facts.wide.iter().filter_map(|wide| wide.capture).find(|it| it[2] == access.address);
        timer.is_some_and(|[a, b, _]| written.value(b) & 0x10 == 0 || written.value(a) & 1 != 0)
    })
}

/// "Accessing 16-bit Registers". A handler that comes between the two bytes of an access must leave TEMP
/// alone, or begin by reading it and end by writing it.
fn shared_latch(scene: &Scene) -> Option<u64> {
    let spoils = |wide: &Wide, start: u64, end: u64| {
        let inside: Vec<&Access> =
            scene.between(start, end).iter().filter(|it| wide.has(it.address)).collect();
        let is_latch = |access: &Access, written: bool| {
            access.address == wide.latch && access.written.is_some() == written
        };
        let (Some(first), Some(last)) = (inside.first(), inside.last()) else { return false };
        let before = scene.between(start.saturating_sub(8), start).iter().rfind(|it| wide.has(it.address));
        // The classic chips write the high byte first. Every other access begins with the low one.
        let is_half = before.is_some_and(|access| {
            let high_first = access.written.is_some() && !scene.facts.is_newer;
            wide.others.contains(&(access.address & !1)) && (access.address & 1 == 1) == high_first
        });
        is_half && !(is_latch(first, false) && is_latch(last, true))
    };
    let mut handlers = scene.trace.handlers.iter();
    handlers.find(|it| scene.facts.wide.iter().any(|wide| spoils(wide, it.start, it.end))).map(|it| it.start)
}

/// Clearing WDE or changing the period takes WDCE and WDE, at most four cycles before.
fn watchdog_sequence(scene: &Scene) -> Option<u64> {
    const CHANGE: u8 = 0x18;
    let (register, mut state) = (scene.facts.watchdog?, 0);
    scene.find_write(|access, value, written| {
        if access.address != register || value & CHANGE == CHANGE {
            state |= if access.address == register { 0x08 } else { 0 };
            return false;
        }
        let is_guarded = (state ^ value) & 0x27 != 0 || state & !value & 0x08 != 0;
        state = value;
        is_guarded && !written.just(register, CHANGE, 4, access)
    })
}

/// CLKPCE alone, and the new value at most four cycles later.
fn prescaler_sequence(scene: &Scene) -> Option<u64> {
    let register = scene.facts.clock_prescaler.filter(|_| !scene.facts.is_newer)?;
    scene.find_write(|access, value, written| {
        access.address == register
            && value != 0x80
            && (value > 0x80 || !written.just(register, 0x80, 4, access))
    })
}

/// The key, and the write within four instructions.
fn protection_sequence(scene: &Scene) -> Option<u64> {
    scene.find_write(|access, _, written| {
        scene.facts.is_newer && PROTECTED.contains(&access.address) && !written.just(CCP, 0xd8, 4, access)
    })
}

/// "Asynchronous Operation of Timer/Counter2", and the RTC's "Synchronization". A write takes two edges.
fn update_busy(scene: &Scene) -> Option<u64> {
    let (timer, edge) = scene.asynchronous()?;
    let is_flagged =
        |access: &Access| access.written.is_some() && timer.flags.iter().any(|it| it.0 == access.address);
    // A write from before the crystal was selected arrived at once.
    let overwritten = scene.find_write(|it, _, written| {
        is_flagged(it)
            && written.just(it.address, 0, 2 * edge - 1, it)
            && written.cycle(it.address) > written.cycle(timer.status)
    });
    let cuts_short =
        |start: &u64| scene.between(start.saturating_sub(2 * edge - 1), *start).iter().any(is_flagged);
    overwritten.or(scene.deep_sleeps().map(|sleep| sleep.start).find(cuts_short))
}

/// The erratum "Interrupts may be lost when writing the timer registers in the asynchronous timer".
fn write_at_the_wrap(scene: &Scene) -> Option<u64> {
    let (timer, _) = scene.asynchronous().filter(|_| !scene.facts.is_newer)?;
    scene.find_write(|access, _, written| {
        let at_the_wrap = [0, 255, scene.top].contains(&access.count.into());
        at_the_wrap
            && written.value(timer.run.0) & timer.run.1 != 0
            && timer.flags.iter().any(|it| it.0 == access.address)
    })
}

/// Until the next edge of its source, the counter reads as it did before the sleep.
fn stale_counter(scene: &Scene) -> Option<u64> {
    let (timer, edge) = scene.asynchronous()?;
    let mut soon = scene.deep_sleeps().flat_map(|sleep| scene.between(sleep.end, sleep.end + edge));
    soon.find(|access| access.address == timer.counter && access.written.is_none()).map(|access| access.cycle)
}

/// The interrupt logic needs a cycle of the crystal to be reset.
fn sleep_too_soon(scene: &Scene) -> Option<u64> {
    let (_, edge) = scene.asynchronous().filter(|_| !scene.facts.is_newer)?;
    let mut pairs = scene.deep_sleeps().zip(scene.deep_sleeps().skip(1));
    pairs.find(|(first, second)| second.start - first.end < edge).map(|(_, second)| second.start)
}

/// The errata "Any Write to the RTC.CTRLA Register Resets the RTC and PIT Prescaler" and "Disabling the
/// RTC Stops the PIT".
fn beside_the_pit(scene: &Scene) -> Option<u64> {
    let (timer, _) = scene.asynchronous().filter(|_| scene.facts.is_newer)?;
    scene.find_write(|access, _, written| access.address == timer.run.0 && written.value(PITCTRLA) & 1 != 0)
}
