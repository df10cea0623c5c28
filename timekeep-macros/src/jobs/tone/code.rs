//! The routines of `tone(...)`.

use super::retune::{self, CONTROL, SHIFT};
use super::toggle::TEMP;
use super::Wave;
use crate::asm::{Builder, Condition, Function, Vectored, R};
use crate::chip::{Core, Family};
use crate::jobs::kind::Routines;
use crate::jobs::pin::Pin;
use crate::timer::Setting;

const WORD: [R; 2] = [R(24), R(25)];

/// All need interrupts off: `init`, `start`, `stop`, and with a range [`retune`](retune::retune).
pub(super) fn routines(setting: &Setting, wave: &Wave, core: Core) -> Routines {
    let (Setting { timer, mode, top, .. }, has_a_range) = (*setting, !wave.prescalers.is_empty());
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
        init.store_value(SHIFT, setting.prescaler.trailing_zeros() as u8, TEMP);
    }

    start.test(timer.run, TEMP);
    start.unless(Condition::Ne, |b| {
        // The count after a write to the counter makes no match. With a TOP of 0, it must start from its end.
        b.load_value(setting.word(&WORD), if top == 0 { 0xffff } else { 0 });
        setting.store_counter(b, &WORD);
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
    methods.extend(has_a_range.then(|| Function::<u32>::from(retune::retune(wave, core)).named("retune")));
    let handlers = Vec::from_iter(wave.output.is_none().then(|| handler(setting, wave.pin, core)));
    Routines { methods, handlers, ram_bytes: 2 * usize::from(has_a_range) }
}

pub fn handler(setting: &Setting, pin: Pin, core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    pin.toggle(&mut b, TEMP);
    if let Family::Xt(_) = core.family {
        b.strobe(setting.mode.flag, TEMP);
    }
    b.into_handler(setting.mode.vector)
}
