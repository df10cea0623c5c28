//! Keeping time through power-down, one period of the sleep timer at a time.
//!
//! ```text
//!              a sleep starts a period             the sleep returns first
//!        Off ---------------------------> Sleeping -----------------------> Behind
//!       ^ | ^                                |                                |
//!       | v '---- the period ends, and its time is known for sure -----------'
//!    Measuring
//! ```
//!
//! # Why the time is right
//!
//! The clock only runs while the chip is awake. So when a period ends, its length less what the clock counted
//! meanwhile is the time slept, however often the chip woke. That rests on two things.
//!
//! **The period's length** is [measured](super::measurement) against the clock, to a thousandth.
//!
//! **The moment at which it ended** is when its handler runs, but only if nothing held the handler up. That is
//! sure if its interrupt is what woke the chip. Otherwise the handler may be late, and then too little time
//! seems slept. It is never too much. So the timer is left to run on for another, short period, which ends at a
//! known time after the first. If that handler is less late, the difference was slept too. This goes on until
//! one wakes the chip, or until two are equally late, which they hardly are unless both are on time.

use super::measurement::{self, Need};
use super::{catch_up, jumps, Clock};
use crate::cpu::{critical, divide, peek, Shared};

/// A sleep that can end early leaves a period running, and the readings behind. This keeps that to a second.
const LONGEST_INTERRUPTIBLE: u8 = 6;

/// After this many further periods, the least late handler is taken to have been on time.
const MOST_CHECKS: u8 = 32;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Off,
    Measuring,
    /// A period runs, and so does the sleep that began it.
    Sleeping,
    /// That sleep has returned, and the readings lack what it slept of the period.
    Behind,
}

#[derive(Clone, Copy, PartialEq)]
enum Cpu {
    Awake,
    Idle,
    PoweredDown,
}

static STATE: Shared<State> = Shared::new(State::Off);
/// The handler only finds the CPU asleep if it is the first after the wake.
static CPU: Shared<Cpu> = Shared::new(Cpu::Awake);
/// The reading at which the period will end, if the chip is awake until then.
static DUE: Shared<u32> = Shared::new(0);
/// The further periods so far.
static CHECKS: Shared<u8> = Shared::new(0);
/// Counts the periods that have ended.
static ENDED: Shared<u8> = Shared::new(0);
/// The microseconds slept that the readings still lack.
static OWED: Shared<u32> = Shared::new(0);

/// What a sleep is to do about the sleep timer.
pub enum Plan {
    /// Sleep as it would without one.
    Idle,
    StayAwake,
    Take(Step),
}

#[derive(Clone, Copy)]
pub enum Step {
    Measure,
    /// Power down in a new period, of this power of two and this many microseconds.
    Begin(u8, u32),
    /// Power down in the period that runs.
    GoOn,
}

/// For a sleep with `room` microseconds to go, which may be late by `room >> lateness_shift`.
pub fn plan<C: Clock>(now: u32, room: u32, can_end_early: bool, lateness_shift: u8) -> Plan {
    let (state, checks, due, is_watched) =
        critical(|| (STATE.get(), CHECKS.get(), DUE.get(), catch_up::is_awaited()));
    match state {
        State::Off => plan_a_period::<C>(now, room, can_end_early),
        // Idling through it would take many wakes.
        State::Measuring if C::TICK_MICROS < C::NOMINAL_MICROS / 2 && measurement::is_routine() => {
            Plan::StayAwake
        }
        State::Sleeping if checks == 0 => Plan::Take(Step::GoOn),
        // Nothing will tell how much of the rest was slept now, so all of it may make this sleep late. It would
        // make an interval that was begun meanwhile late too.
        State::Behind if checks == 0 && !is_watched => {
            let rest = due.wrapping_add(C::WAKE_MICROS).wrapping_sub(now);
            if rest <= room >> lateness_shift {
                Plan::Take(Step::GoOn)
            } else {
                Plan::Idle
            }
        }
        _ => Plan::Idle,
    }
}

/// The longest that fits. It must outlast the wake that ends it, or it would save nothing.
#[inline(always)]
fn plan_a_period<C: Clock>(now: u32, room: u32, can_end_early: bool) -> Plan {
    let (shortest, longest) = match can_end_early {
        true => (C::SHORTEST_INTERRUPTIBLE, C::LONGEST_POWER.min(LONGEST_INTERRUPTIBLE)),
        false => (0, C::LONGEST_POWER),
    };
    let mut periods = (shortest..longest + 1).rev().map(|power| (power, measurement::length::<C>(power)));
    match periods.find(|(_, length)| length + C::WAKE_MICROS <= room).filter(|it| it.1 > C::WAKE_MICROS) {
        None => Plan::Idle,
        Some((power, length)) => match measurement::need::<C>(now) {
            Need::None => Plan::Take(Step::Begin(power, length)),
            Need::Soon => Plan::StayAwake,
            Need::Now => Plan::Take(Step::Measure),
        },
    }
}

/// Needs interrupts off, and no period to have ended since the step was planned.
pub fn take<C: Clock>(step: Step) {
    let (state, power, length) = match step {
        Step::Measure => (State::Measuring, C::MEASURED_POWER, 0),
        Step::Begin(power, length) => (State::Sleeping, power, length),
        Step::GoOn => (State::Off, 0, 0),
    };
    if state != State::Off {
        C::begin_period(power.into());
        DUE.set(crate::micros().wrapping_add(length + C::LATENCY_MICROS));
        STATE.set(state);
    }
    // A period that has ended already would not wait for the oscillator to start.
    if state != State::Measuring
        && has_sent::<C>(HAS_TRIED.get() && state == State::Off)
        && C::has_ended() == 0
    {
        CPU.set(Cpu::PoweredDown);
        C::power_down();
        HAS_TRIED.set(true);
        CPU.set(Cpu::Awake);
    }
}

/// The sleep under way has powered down before.
static HAS_TRIED: Shared<bool> = Shared::new(false);

/// Waits for the UARTs. The period runs meanwhile, so what the clock misses is made up for as time slept.
///
/// A tick that comes during the wait wakes the chip at once, and with a slow UART one always would. So the clock
/// stands during each further try.
#[inline(always)]
fn has_sent<C: Clock>(stops_the_clock: bool) -> bool {
    if stops_the_clock {
        C::stop();
    }
    let has_sent = C::finish_sending() == 0;
    if stops_the_clock {
        C::run();
    }
    has_sent
}

/// Runs a sleep in which the clock goes on. Needs interrupts off.
#[inline(always)]
pub fn while_idle<C: Clock>(sleep: impl FnOnce()) {
    if !C::HAS_SLEEP_TIMER {
        return sleep();
    }
    CPU.set(Cpu::Idle);
    sleep();
    CPU.set(Cpu::Awake);
}

/// The sleep timer's handler.
#[inline(always)]
pub fn end_period<C: Clock>() {
    critical(|| {
        let now = crate::micros();
        let state = STATE.get();
        let cpu = CPU.get();
        let checks = CHECKS.get();
        if state == State::Measuring {
            measurement::take::<C>(now.wrapping_sub(DUE.get()), now, cpu != Cpu::Awake);
        }
        if matches!(state, State::Off | State::Measuring) {
            return stop::<C>();
        }
        // The period has run through every earlier start of the oscillator, but not through this one.
        let waking = if cpu == Cpu::PoweredDown { C::WAKE_MICROS } else { 0 };
        let slept = DUE.get().wrapping_add(waking).wrapping_sub(now) as i32;
        if slept > 0 {
            OWED.set(OWED.get() + slept as u32);
            DUE.set(now);
            if state == State::Sleeping {
                jumps::add_sleep(slept as u32);
            }
        }
        let agrees = checks > 0 && slept.unsigned_abs() <= C::AGREEMENT_MICROS;
        if cpu != Cpu::Awake || agrees || checks == MOST_CHECKS {
            return stop::<C>();
        }
        C::run_on();
        DUE.set(DUE.get().wrapping_add(measurement::length::<C>(C::CHECK_POWER)));
        CHECKS.set(checks + 1);
        ENDED.set(ENDED.get().wrapping_add(1));
        // The sleep may return before the next check, and the readings must show it then. Once it has returned,
        // they catch up in one jump, which is what an interval can allow for.
        if state == State::Sleeping {
            pay();
        }
    });
}

/// Needs interrupts off.
fn stop<C: Clock>() {
    C::end_period();
    STATE.set(State::Off);
    CHECKS.set(0);
    ENDED.set(ENDED.get().wrapping_add(1));
    pay();
}

/// Adds the whole milliseconds that are owed to the readings. Needs interrupts off.
#[inline(never)]
fn pay() {
    let (ms, rest) = divide(OWED.get(), 1000);
    OWED.set(rest);
    catch_up::record(ms as u16);
    crate::advance_ms(ms);
}

/// A sleep returns.
#[inline(always)]
pub fn leave() {
    critical(|| {
        HAS_TRIED.set(false);
        if STATE.get() == State::Sleeping {
            STATE.set(State::Behind);
        }
    });
}

/// The clock stops, so the end of the period would tell nothing. Needs interrupts off.
#[inline(always)]
pub fn cancel<C: Clock>() {
    if C::HAS_SLEEP_TIMER && STATE.get() != State::Off {
        stop::<C>();
    }
}

/// The readings have jumped by this much, which was not time awake. Needs interrupts off.
#[inline(always)]
pub fn discount<C: Clock>(us: u32) {
    if C::HAS_SLEEP_TIMER {
        DUE.set(DUE.get().wrapping_add(us));
    }
}

/// For an interval that begins now. It is 0 unless the readings may yet catch up with a sleep that has begun.
#[inline(always)]
pub fn catch_up_ticket<C: Clock>() -> u8 {
    #[inline(never)]
    fn take() -> u8 {
        critical(|| {
            if matches!(STATE.get(), State::Sleeping | State::Behind) {
                catch_up::take_ticket()
            } else {
                0
            }
        })
    }
    if C::HAS_SLEEP_TIMER {
        take()
    } else {
        0
    }
}

/// Changes with each period that ends.
#[inline(always)]
pub fn ended<C: Clock>() -> u8 {
    if C::HAS_SLEEP_TIMER {
        peek!(ENDED)
    } else {
        0
    }
}
