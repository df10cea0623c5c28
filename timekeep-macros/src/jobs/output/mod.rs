//! `output(...)`: PWM that a timer makes at one of its pins, with no interrupt.

mod code;
mod module;
mod pins;
mod place;
mod refuse;

use std::any::Any;
use std::rc::Rc;

use super::kind::{Attempt, Kind, Module, Placer, Routines, Stage, Surroundings, Syntax, Written};
use super::layout::{Layout, Placed};
use super::rate::Rate;
use crate::arguments::{Key, Reader, Refusal, Value};
use crate::asm::{Builder, R};
use crate::chip::Route;
use crate::numbers::Hertz;
use crate::request::{Job, Request};
use crate::timer::{Pulses, Setting};

const STEPS: Key = Key::new("steps", "100");
const CENTERED: Key = Key::new("centered", "true");
const INVERTED: Key = Key::new("inverted", "true");

/// What the user asked for.
struct Output {
    rate: Rate,
    pin: String,
    steps: u32,
    centered: bool,
    inverted: bool,
}

fn pulses(placed: &Placed) -> Option<Pulses> {
    let (Setting { timer, prescaler, top, centered, .. }, output) = (placed.setting, placed.output?);
    Some(Pulses {
        timer,
        output,
        prescaler,
        top,
        centered,
        inverted: placed.job.details::<Output>().inverted,
    })
}

pub struct OutputKind;

impl Kind for OutputKind {
    fn syntax(&self) -> Syntax {
        Syntax {
            key: Key::OUTPUT,
            takes_a_function: false,
            is_busy: false,
            starts_last: false,
            keys: &[Key::RATE, Key::PERIOD, Key::TOLERANCE, Key::PIN, STEPS, CENTERED, INVERTED],
            least: &[Key::RATE, Key::PIN],
        }
    }

    fn read(&self, reader: &mut Reader, name: &str, f_cpu: Hertz) -> Rc<dyn Any> {
        let rate = Rate::read(reader, name, f_cpu);
        reader.require(name, &[Key::PIN]);
        Rc::new(Output {
            rate,
            pin: reader.read(Key::PIN, Value::name).unwrap_or_default(),
            steps: reader.read(STEPS, Value::integer).unwrap_or(2),
            centered: reader.flag(CENTERED),
            inverted: reader.flag(INVERTED),
        })
    }

    fn pin<'a>(&self, job: &'a Job) -> Option<&'a str> {
        Some(&job.details::<Output>().pin)
    }

    fn placers<'a>(&self, request: &'a Request, _: Attempt) -> Vec<(Stage, Placer<'a>)> {
        vec![(Stage::ByPin, place::placer(request))]
    }

    fn refuse_alone(&self, job: &Job, request: &Request) -> Option<Refusal> {
        refuse::alone(job.details(), request)
    }

    fn refuse_beside(&self, job: &Job, layout: &Layout) -> Refusal {
        refuse::no_timer(job, layout)
    }

    fn explain(&self, placed: &Placed, around: &Surroundings) -> Option<String> {
        let Route::At(pin, ..) = placed.output?.route else { return None };
        let rest = if placed.job.details::<Output>().inverted { "high" } else { "low" };
        Some(format!("is at {}, which rests {rest}", around.layout.request.pin_name(pin)))
    }

    fn warning(&self, placed: &Placed, layout: &Layout) -> Option<String> {
        refuse::early_revisions(placed, layout)
    }

    fn routines(&self, placed: &Placed, around: &Surroundings) -> Routines {
        code::routines(placed, around)
    }

    fn report_work(&self, placed: &Placed, b: &mut Builder, answer: R) {
        pulses(placed).into_iter().for_each(|pulses| pulses.report_pulses(b, answer, true));
    }

    fn module(&self, _: &Written, placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
        module::module(placed.map(|it| it.0), placed.map(|it| it.1).filter(|_| avr))
    }
}
