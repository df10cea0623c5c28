//! `output(...)`: PWM that a timer makes at one of its pins, with no interrupt.

mod module;
mod refuse;

use std::any::Any;
use std::rc::Rc;

use super::kind::{
    Attempt, Concession, Kind, Module, PlaceOthers, Placer, Routines, Stage, Surroundings, Syntax, Written,
};
use super::layout::{Layout, Placed, Pwm};
use super::pin::Wire;
use super::pwm;
use super::rate::Rate;
use super::sharing::Sharing;
use crate::arguments::{Key, Reader, Refusal, Value};
use crate::asm::{Builder, R};
use crate::numbers::Hertz;
use crate::request::{Job, Request};

const STEPS: Key = Key::new("steps", "100");
const CENTERED: Key = Key::new("centered", "true");
const INVERTED: Key = Key::new("inverted", "true");

pub struct OutputKind;

impl Sharing for OutputKind {}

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
        Rc::new(Pwm {
            rate,
            pin: reader.read(Key::PIN, Value::name).unwrap_or_default(),
            steps: reader.read(STEPS, Value::integer).unwrap_or(2),
            centered: reader.flag(CENTERED),
            inverted: reader.flag(INVERTED),
        })
    }

    fn pin<'a>(&self, job: &'a Job) -> Option<&'a str> {
        Some(&job.details::<Pwm>().pin)
    }

    fn placers<'a>(&self, request: &'a Request, _: Attempt) -> Vec<(Stage, Placer<'a>)> {
        let wanted: Vec<(usize, Rc<Pwm>)> =
            request.jobs_of::<Pwm>().into_iter().map(|(job, pwm)| (job.at, Rc::new(pwm.clone()))).collect();
        if wanted.is_empty() {
            return Vec::new();
        }
        let add = move |layout: &mut Layout, place_others: PlaceOthers| {
            let mut layout = layout.clone();
            layout.pwm.extend(wanted.iter().cloned());
            place_others(&mut layout)
        };
        vec![(Stage::Choosing, Box::new(add))]
    }

    fn refuse_alone(&self, job: &Job, request: &Request) -> Option<Refusal> {
        Some(refuse::alone(job.details(), request)?.ideas(refuse::other_kinds(job)))
    }

    fn refuse_beside(&self, job: &Job, layout: &Layout) -> Refusal {
        refuse::no_timer(job, layout).ideas(refuse::other_kinds(job))
    }

    fn explain(&self, placed: &Placed, around: &Surroundings) -> Option<String> {
        pwm::explain(placed, &around.layout.request)
    }

    fn warning(&self, placed: &Placed, layout: &Layout) -> Option<String> {
        pwm::early_revisions(placed, layout)
    }

    fn wire(&self, placed: &Placed, request: &Request) -> Option<Wire> {
        pwm::wire(placed, request)
    }

    fn routines(&self, placed: &Placed, around: &Surroundings) -> Routines {
        pwm::routines(placed, around)
    }

    fn report_work(&self, placed: &Placed, b: &mut Builder, answer: R) {
        pwm::report_work(placed, b, answer);
    }

    fn module(&self, _: &Written, placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
        module::module(placed.map(|it| it.0), placed.map(|it| it.1).filter(|_| avr))
    }
}
