//! The routines of a call whose period the program sets, or that comes once, on a timer of its own.
//!
//! # Why no error adds up
//!
//! The prescaler never changes, and the counter is never written while the calls run. A period is one lap of the
//! counter, or several. `left` is the counts from the end of this lap to the call. Whenever a lap begins or the period
//! changes, the lap gets a new TOP, and `left` what that leaves.
//!
//! On an 8-bit timer a period of 500 counts is laps of 192, 192 and 116. If it is set to 450 during the second, that
//! lap stays and the last is 66. If it is set to 400, the second grows to 208 and is the last.
//!
//! TOP is never put behind the counter, and is left alone when the lap is all but over. If that makes a call late,
//! `left` is negative and the next period is that much shorter.

use super::code;
use crate::asm::ImmOp::Ldi;
use crate::asm::TwoOp::{Adc, Add, Cp, Cpc, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Function, Label, R, VALUE};
use crate::chip::{bits_in, Core};
use crate::clock::bytes_for;
use crate::jobs::kind::Routines;
use crate::numbers::Cycles;
use crate::timer::Setting;

/// A lap leaves the handler at least these cycles to choose the next TOP in.
pub const SHORTEST_LAP: Cycles = 160;

/// Fewer cycles than any call takes from its interrupt to its function. A single wait is that much shorter.
const TO_THE_FUNCTION: Cycles = 40;

/// With a prescaler up to this, the first count after a start cannot make a call early.
const SHORT_COUNT: u32 = 8;

const TOP: [R; 2] = [R(18), R(19)];
const OLD_TOP: [R; 2] = [R(20), R(21)];
const COUNT: [R; 2] = [R(26), R(27)];
const TEMP: R = R(30);

#[derive(Clone, Copy)]
pub struct Laps {
    /// With the greatest TOP.
    pub setting: Setting,
    /// The counts of the longest period, with which it begins.
    pub most: u32,
    pub is_once: bool,
}

impl Laps {
    /// All need interrupts off. [`code::routines`] has `begin_call` and `leave_handler`.
    ///
    /// - `init` leaves the timer stopped. `start` and `stop` are the module's.
    /// - `skips_call` plans the lap that has begun, and returns other than zero unless a call is due.
    /// - `set_period` takes counts.
    pub fn routines(&self, core: Core) -> Routines {
        let Setting { timer, mode, .. } = self.setting;
        let [mut init, mut stop] = [(); 2].map(|()| Builder::new(core));
        self.setting.set_up_unbuffered(&mut init, true);
        self.period()
            .into_iter()
            .zip(self.most.to_le_bytes())
            .for_each(|(at, byte)| init.store_value(at, byte, TEMP));
        stop.steps(&[mode.start(timer, 0)]);
        stop.strobe(mode.flag, TEMP);
        let (begin_call, leave_handler) = code::entering_and_leaving(core, &self.setting);
        let plain = [
            ("init", init),
            ("start", self.start(core)),
            ("stop", stop),
            ("begin_call", begin_call),
            ("leave_handler", leave_handler),
        ];
        let mut methods = Vec::from(plain.map(|(name, b)| <Function>::from(b).named(name)));
        methods.push(Function::<(), u8>::from(self.skips_call(core)).named("skips_call"));
        methods.push(Function::<u32>::from(self.set_period(core)).named("set_period"));
        Routines { methods, handlers: Vec::new(), ram_bytes: 2 * self.counts_left().len() }
    }

    /// The most that the handler takes besides its function's body.
    pub fn overhead(&self, core: Core) -> Cycles {
        code::overhead(core, &self.setting) + self.skips_call(core).finish().longest_path(core) + 3
    }

    /// The registers for a number of counts, with a sign.
    fn counts_left(&self) -> &'static [R] {
        &VALUE[..bytes_for(2 * (u128::from(self.most) + u128::from(self.setting.steps())))]
    }

    fn period(&self) -> Vec<Address> {
        (0..).take(self.counts_left().len()).map(Address::State).collect()
    }

    fn left(&self) -> Vec<Address> {
        (self.counts_left().len() as u16..).take(self.counts_left().len()).map(Address::State).collect()
    }

    fn start(&self, core: Core) -> Builder {
        let mut b = Builder::new(core);
        let setting = &self.setting;
        let end = b.label();
        if !self.is_once {
            b.test(setting.timer.run, TEMP);
            b.branch(Condition::Ne, end);
        }
        b.load_value(setting.word(&OLD_TOP), setting.top.into());
        setting.store_top(&mut b, &OLD_TOP);
        let zero = b.zero();
        setting.store_counter(&mut b, &[zero; 2]);
        b.strobe(setting.mode.flag, TEMP);
        b.steps(&[setting.mode.start(setting.timer, setting.run_value)]);
        b.load_all(self.counts_left(), &self.period());
        // The prescaler runs on while the timer is stopped, so the first count may come at once.
        let sooner = if self.is_once { TO_THE_FUNCTION / setting.prescaler } else { 0 };
        let later = u64::from(setting.prescaler > SHORT_COUNT);
        b.subtract(self.counts_left(), u64::from(1 + sooner) - later, false);
        self.plan(&mut b);
        b.store_all(&self.left(), self.counts_left());
        b.place(end);
        b
    }

    fn skips_call(&self, core: Core) -> Builder {
        let mut b = Builder::new(core);
        let setting = &self.setting;
        let counts_left = self.counts_left();
        let skips = R(31);
        let plan = b.label();
        let end = b.label();
        b.imm(Ldi, skips, 1);
        b.load_all(counts_left, &self.left());
        b.subtract(counts_left, 1, false);
        self.jump_if_negative(&mut b, false, plan);
        b.imm(Ldi, skips, 0);
        if self.is_once {
            b.store_value(
                setting.timer.run.reg(),
                bits_in(setting.timer.run.reg(), setting.mode.control),
                TEMP,
            );
            b.strobe(setting.mode.flag, TEMP);
            b.jump(end);
        } else {
            self.add(&mut b, &self.period());
            // After a whole period's lateness there is no catching up.
            self.jump_if_negative(&mut b, false, plan);
            b.load_all(counts_left, &self.period());
        }
        b.place(plan);
        setting.load_top(&mut b, &OLD_TOP);
        self.plan(&mut b);
        b.store_all(&self.left(), counts_left);
        b.place(end);
        b.copy(&VALUE, &[skips]);
        b
    }

    /// A call that is overdue by the new period comes at once, and the next period begins there.
    fn set_period(&self, core: Core) -> Builder {
        let mut b = Builder::new(core);
        let counts_left = self.counts_left();
        let ahead = b.label();
        for (at, (r, period)) in counts_left.iter().zip(self.period()).enumerate() {
            b.load(TEMP, period);
            b.store(period, *r);
            b.two(if at == 0 { Sub } else { Sbc }, *r, TEMP);
        }
        self.add(&mut b, &self.left());
        self.setting.load_top(&mut b, &OLD_TOP);
        b.add(counts_left, self.setting.word(&OLD_TOP), b.zero());
        self.plan(&mut b);
        self.jump_if_negative(&mut b, false, ahead);
        counts_left.iter().for_each(|r| b.clear(*r));
        b.place(ahead);
        b.store_all(&self.left(), counts_left);
        b
    }

    /// Takes the counts from the start of this lap to the call, less one, and the lap's TOP so far. It gives the lap
    /// its new TOP, and leaves the counts from its end to the call.
    fn plan(&self, b: &mut Builder) {
        let setting = &self.setting;
        let counts_left = self.counts_left();
        let [top, old_top] = [&TOP, &OLD_TOP].map(|it| setting.word(it));
        let [shortest, chosen] = [(); 2].map(|()| b.label());
        let least = u64::from(SHORTEST_LAP.div_ceil(setting.prescaler));
        self.jump_if_negative(b, true, shortest);
        b.load_value(top, (setting.long_lap() - 1).into());
        b.chain([Cp, Cpc], &[], &counts_left[top.len()..], b.zero());
        b.branch(Condition::Ne, chosen);
        b.copy(top, counts_left);
        b.compare(top, least, TEMP);
        b.branch(Condition::Cc, chosen);
        b.place(shortest);
        b.load_value(top, least);
        b.place(chosen);

        let to_the_write = Builder::new(b.core).timed(|b| self.move_the_top(b, 1));
        self.move_the_top(b, to_the_write.div_ceil(setting.prescaler) + 1);
        b.chain([Sub, Sbc], counts_left, old_top, b.zero());
    }

    /// Keeps TOP this many counts ahead of the counter as it was read, and leaves the TOP in effect in [`OLD_TOP`].
    fn move_the_top(&self, b: &mut Builder, margin: u32) {
        let setting = &self.setting;
        let end = b.label();
        let [top, old_top, count] = [&TOP, &OLD_TOP, &COUNT].map(|it| setting.word(it));
        setting.load_counter(b, count);
        b.jump_if(setting.mode.flag, true, TEMP, end);
        b.add_value(count, margin.into());
        b.branch(Condition::Cc, end);
        b.chain([Cp, Cpc], count, old_top, TEMP);
        b.branch(Condition::Cc, end);
        b.chain([Cp, Cpc], top, count, TEMP);
        b.unless(Condition::Cc, |b| b.copy(top, count));
        setting.store_top(b, top);
        b.copy(old_top, top);
        b.place(end);
    }

    fn add(&self, b: &mut Builder, from: &[Address]) {
        for (at, (r, from)) in self.counts_left().iter().zip(from).enumerate() {
            b.load(TEMP, *from);
            b.two(if at == 0 { Add } else { Adc }, *r, TEMP);
        }
    }

    fn jump_if_negative(&self, b: &mut Builder, is_negative: bool, to: Label) {
        b.jump_if_held(self.counts_left()[self.counts_left().len() - 1], 0x80, is_negative, to);
    }
}
