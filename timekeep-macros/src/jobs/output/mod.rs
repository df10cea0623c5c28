//! `output(...)`: PWM that a timer makes at one of its pins, with no interrupt.

mod code;
mod module;
mod pins;
mod place;
mod refuse;

use std::any::Any;
use std::rc::Rc;

pub use module::setting_the_duty;
pub use pins::{called as pins_called, pins_of_wide_timers};
pub use place::able_timers;

use super::kind::{
    Attempt, Concession, Kind, Module, Placer, Routines, Stage, Surroundings, Syntax, Written,
};
use super::layout::{Layout, Placed};
use super::pin::{Pin, Role, Wire};
use super::rate::Rate;
use crate::arguments::{Key, Reader, Refusal, Value};
use crate::asm::{Builder, R};
use crate::chip::Route;
use crate::numbers::{Hertz, Range};
use crate::request::{Job, Request};
use crate::timer::{Pulses, Setting};

const STEPS: Key = Key::new("steps", "100");
const CENTERED: Key = Key::new("centered", "true");
const INVERTED: Key = Key::new("inverted", "true");

/// What the user asked for.
pub struct Output {
    pub rate: Rate,
    pub pin: String,
    pub steps: u32,
    pub centered: bool,
    pub inverted: bool,
    /// Set where the job is a `servo(...)`.
    pub servo_range: Option<Range>,
}

fn pulses(placed: &Placed) -> Option<Pulses> {
    let Setting { timer, prescaler, top, centered, .. } = placed.setting;
    let output = placed.output?;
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
            concession: Concession::None,
            keys: &[Key::RATE, Key::PERIOD, Key::TOLERANCE, Key::PIN, STEPS, CENTERED, INVERTED, Key::TIMER],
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
            servo_range: None,
        })
    }

    fn pin<'a>(&self, job: &'a Job) -> Option<&'a str> {
        Some(&job.details::<Output>().pin)
    }

    fn placers<'a>(&self, _: &'a Request, _: Attempt) -> Vec<(Stage, Placer<'a>)> {
        vec![(Stage::ByPin, Box::new(|layout, rest| place::all(layout, rest)))]
    }

    fn refuse_alone(&self, job: &Job, request: &Request) -> Option<Refusal> {
        Some(refuse::alone(job.details(), request)?.ideas(refuse::other_kinds(job)))
    }

    fn refuse_beside(&self, job: &Job, layout: &Layout) -> Refusal {
        refuse::no_timer(job, layout).ideas(refuse::other_kinds(job))
    }

    fn explain(&self, placed: &Placed, around: &Surroundings) -> Option<String> {
        let Route::At(pin, ..) = placed.output?.route else { return None };
        let level = if placed.job.details::<Output>().inverted { "high" } else { "low" };
        Some(format!("is at {}, which rests {level}", around.layout.request.pin_name(pin)))
    }

    fn warning(&self, placed: &Placed, layout: &Layout) -> Option<String> {
        refuse::early_revisions(placed, layout)
    }

    fn wire(&self, placed: &Placed, request: &Request) -> Option<Wire> {
        let Route::At(pin, ..) = placed.output?.route else { return None };
        Some(Wire { pin: Pin::find(pin, request)?, role: Role::ByTimer })
    }

    fn routines(&self, placed: &Placed, around: &Surroundings) -> Routines {
        code::routines(placed, around)
    }

    fn report_work(&self, placed: &Placed, b: &mut Builder, answer: R) {
        if let Some(pulses) = pulses(placed) {
            pulses.report_pulses(b, answer, true);
        }
    }

    fn module(&self, _: &Written, placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
        module::module(placed.map(|it| it.0), placed.map(|it| it.1).filter(|_| avr))
    }
}
