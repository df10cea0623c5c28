//! The routines of `tone(...)`.

use super::retune::{self, CONTROL, SHIFT};
use super::toggle::TEMP;
use super::{pitch, Tone, Wave};
use crate::asm::{Builder, Condition, Function, Vectored, R};
use crate::chip::{Core, Family};
use crate::jobs::kind::Routines;
use crate::jobs::layout::Placed;
use crate::jobs::pin::Pin;
use crate::request::Request;
use crate::timer::Setting;

const WORD: [R; 2] = [R(24), R(25)];

/// These need interrupts off: `init`, `start`, `stop`, and with a range [`retune`](retune::retune). Its argument comes
/// from `setting_for`, which does not need that.
pub(super) fn routines(placed: &Placed, wave: &Wave, request: &Request) -> Routines {
    let setting = &placed.setting;
    let core = request.chip.core;
    let Setting { timer, mode, top, .. } = *setting;
    let has_a_range = !wave.prescalers.is_empty();
    let [mut init, mut start, mut stop] = [(); 3].map(|()| Builder::new(core));
    setting.set_up_unbuffered(&mut init, wave.output.is_none());
    for compare in &wave.top_registers(setting)[setting.top_registers().len()..] {
        init.load_value(setting.word(&WORD), top.into());
        init.store_register(*compare, setting.word(&WORD));
    }
    for (field, value) in wave.output.iter().flat_map(|output| output.select).filter(|(_, value)| *value != 0)
    {
        init.modify(field.reg(), field.mask(), *value, TEMP);
    }
    wave.pin.drive_low(&mut init, TEMP);
    if has_a_range {
        init.store_value(CONTROL, wave.control(setting), TEMP);
        init.store_value(SHIFT, retune::shift(setting), TEMP);
    }

    start.test(timer.run, TEMP);
    start.unless(Condition::Ne, |b| {
        // The count after a write to the counter makes no match. With a TOP of 0, it must start from its end.
        let first = if top == 0 { WORD[0] } else { b.zero() };
        if top == 0 {
            b.load_value(&[first], 0xff);
        }
        setting.store_counter(b, &[first; 2]);
        wave.raise(b);
        match has_a_range {
            true => b.load(TEMP, CONTROL),
            false => b.load_value(&[TEMP], wave.control(setting).into()),
        }
        b.store(timer.run.reg(), TEMP);
    });

    wave.lower(&mut stop);
    stop.steps(&[mode.start(timer, 0)]);
    if wave.output.is_none() {
        stop.strobe(mode.flag, TEMP);
    }

    let plain = [("init", init.without_repeated_loads()), ("start", start), ("stop", stop)];
    let mut methods = Vec::from(plain.map(|(name, b)| <Function>::from(b).named(name)));
    if has_a_range {
        let setting_for = pitch::in_assembly(wave, placed.job.details::<Tone>().rate.range(), request);
        methods.push(Function::<u32, u32>::from(setting_for).named("setting_for"));
        methods.push(Function::<u32>::from(retune::retune(wave, core)).named("retune"));
    }
    let handlers = Vec::from_iter(wave.output.is_none().then(|| handler(setting, wave.pin, core)));
    Routines {
        methods,
        handlers,
        ram_bytes: 2 * usize::from(has_a_range) + usize::from(wave.keeps_the_remainder),
    }
}

pub fn handler(setting: &Setting, pin: Pin, core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    pin.toggle(&mut b, TEMP);
    if let Family::Xt(_) = core.family {
        b.strobe(setting.mode.flag, TEMP);
    }
    b.into_handler(setting.mode.vector)
}
