//! Finds the setting of the clock prescaler that makes `f_cpu` of `oscillator`.

use crate::arguments::{list, Idea, Key, Refusal};
use crate::chip::Bits;
use crate::numbers::{Hertz, Ratio, Share};
use crate::request::{Request, Speed};

/// How far a measured internal oscillator may be from its setting.
const MEASURED: Share = Share::percent(5);

/// Also makes `f_cpu` exact, where it was rounded to a whole hertz.
pub fn resolve(request: &mut Request) -> Result<(), Refusal> {
    let Some(oscillator) = request.oscillator else { return Ok(()) };
    let chip = request.chip;
    let f_cpu = request.f_cpu;
    let rates = chip.divider.map_or(&[(1, 0)][..], |divider| divider.rates);
    let internal = internal_setting(request, oscillator)?;
    let divided = |divisor: u32| Hertz(oscillator.0 / divisor);
    if let Some((divisor, value)) = rates.iter().find(|rate| divided(rate.0).0.distance(f_cpu.0) < Ratio::ONE)
    {
        request.f_cpu = divided(*divisor);
        request.speed = Some(Speed { divisor: *value, oscillator: internal });
        return Ok(());
    }
    let divisors = rates.iter().map(|rate| rate.0);
    let faster = divisors.clone().filter(|divisor| divided(*divisor) > f_cpu).max();
    let slower = divisors.clone().find(|divisor| divided(*divisor) < f_cpu);
    let ideas = faster.into_iter().chain(slower).map(|divisor| {
        let lead = format!("{oscillator} / {divisor} is {}", divided(divisor));
        Idea::new(lead).set(Key::F_CPU, divided(divisor).literal())
    });
    let note = match chip.divider {
        Some(_) => format!("the {} can divide by {}", chip.name, list(divisors, "or")),
        None => format!("the {} has no clock prescaler that timekeep can set", chip.name),
    };
    let message = format!(
        "the chip cannot divide {oscillator} down to {f_cpu}: that is a division by {}",
        oscillator.0 / f_cpu.0
    );
    Err(Refusal::on(&[Key::OSCILLATOR], message).note(note).ideas(ideas))
}

fn internal_setting(request: &Request, wanted: Hertz) -> Result<Option<Bits>, Refusal> {
    let settings = request.chip.divider.map_or(&[][..], |divider| divider.oscillators);
    let distance = |hertz: u32| wanted.0.distance(hertz.into());
    let Some(&(nearest, write)) = settings.iter().min_by_key(|setting| distance(setting.0)) else {
        return Ok(None);
    };
    if distance(nearest) <= MEASURED.0 * nearest {
        return Ok(Some(write));
    }
    let message = format!("the internal oscillator of the {} cannot run at {wanted}", request.chip.name);
    let known = settings.iter().map(|setting| Hertz(setting.0.into()));
    let nearest = Hertz(nearest.into());
    Err(Refusal::on(&[Key::OSCILLATOR], message).note(format!("it has {}", list(known, "and"))).ideas([
        Idea::new(format!("at {nearest}"))
            .set(Key::OSCILLATOR, nearest.literal())
            .set(Key::F_CPU, nearest.literal()),
        Idea::new("for a crystal, switch to it yourself before the start")
            .without(&[Key::OSCILLATOR])
            .set(Key::START, "manual"),
    ]))
}
