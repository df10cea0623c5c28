//! `input(...)`: times the edges at a pin.
//!
//! [`wiring`] has what notices an input's edges, and the timer that counts between them. [`meter`] has the
//! arithmetic, and says why a span is right. Inputs share handlers, so the first has the code and the RAM of all.

mod code;
mod handlers;
mod meter;
mod module;
mod place;
mod refuse;
mod wiring;

use std::any::Any;
use std::rc::Rc;

use proc_macro2::TokenStream;

use super::kind::{
    Attempt, Concession, Kind, Module, Placer, Routines, Stage, Surroundings, Syntax, Written,
};
use super::layout::{Layout, Placed};
use super::pin::{Role, Wire};
use super::sharing::Sharing;
use crate::arguments::{Idea, Key, Reader, Refusal, Value};
use crate::chip::Timer;
use crate::numbers::{Hertz, Range, Ratio, Seconds};
use crate::request::{Job, Request};

const MEASURE: Key = Key::new("measure", "high");
const QUEUE: Key = Key::new("queue", "16");
const TIMEOUT: Key = Key::new("timeout", "\"100ms\"");
const PULL_UP: Key = Key::new("pull_up", "true");

#[derive(Clone, Copy, Debug, PartialEq)]
enum Measure {
    High,
    Low,
    Both,
    Period,
}

const MEASURES: &[(&str, Measure)] =
    &[("high", Measure::High), ("low", Measure::Low), ("both", Measure::Both), ("period", Measure::Period)];

/// What the user asked for.
struct Input {
    pin: String,
    measure: Measure,
    range: Range,
    resolution: Option<Seconds>,
    queue: u8,
    timeout: Seconds,
    pull_up: bool,
    is_manual: bool,
}

pub struct InputKind;

impl Sharing for InputKind {
    fn at_a_wrap(&self, layout: &Layout, timer: &Timer) -> TokenStream {
        module::count_a_wrap(layout, timer)
    }
}

impl Kind for InputKind {
    fn syntax(&self) -> Syntax {
        Syntax {
            key: Key::new("input", "echo"),
            takes_a_function: false,
            is_busy: true,
            starts_last: true,
            concession: Concession::DoWithoutCapture,
            keys: &[
                Key::PIN,
                MEASURE,
                Key::RANGE,
                Key::RESOLUTION,
                QUEUE,
                TIMEOUT,
                PULL_UP,
                Key::START,
                Key::TIMER,
            ],
            least: &[Key::PIN, MEASURE, Key::RANGE],
        }
    }

    fn read(&self, reader: &mut Reader, name: &str, f_cpu: Hertz) -> Rc<dyn Any> {
        for key in [Key::PIN, MEASURE, Key::RANGE] {
            reader.require(name, &[key]);
        }
        let range = reader.read(Key::RANGE, |value| value.range(f_cpu));
        let range = range.unwrap_or(Range { shortest: Seconds::MILLISECOND, longest: Seconds::MILLISECOND });
        let queue = |value: &Value| match value.integer()? {
            length @ 1..=255 => Ok(length as u8),
            length => Err(value
                .refuse("must be from 1 to 255")
                .ideas([Idea::new("the nearest").set(QUEUE, length.clamp(1, 255))])),
        };
        let measure = |value: &Value| {
            let is_a_rate = ["freq", "rate", "speed", "rpm"].iter().any(|it| value.word().starts_with(it));
            let idea = is_a_rate.then(|| Idea::new("a period has a `.millihertz()`").set(MEASURE, "period"));
            value.choice(MEASURES).map_err(|refusal| refusal.ideas(idea))
        };
        let timeout = reader.read(TIMEOUT, |value| value.nonzero_time(f_cpu));
        Rc::new(Input {
            pin: reader.read(Key::PIN, Value::name).unwrap_or_default(),
            measure: reader.read(MEASURE, measure).unwrap_or(Measure::High),
            range,
            resolution: reader.read(Key::RESOLUTION, |value| value.nonzero_time(f_cpu)),
            queue: reader.read(QUEUE, queue).unwrap_or(1),
            timeout: timeout.unwrap_or(Seconds(range.longest.0 * Ratio::whole(2))),
            pull_up: reader.flag(PULL_UP),
            is_manual: reader.read(Key::START, Value::is_manual) == Some(true),
        })
    }

    fn pin<'a>(&self, job: &'a Job) -> Option<&'a str> {
        Some(&job.details::<Input>().pin)
    }

    fn placers<'a>(&self, request: &'a Request, attempt: Attempt) -> Vec<(Stage, Placer<'a>)> {
        if request.jobs_of::<Input>().is_empty() {
            return Vec::new();
        }
        vec![
            (
                Stage::ByPin,
                Box::new(move |layout, place_others| place::captures(request, attempt, layout, place_others)),
            ),
            (
                Stage::Last,
                Box::new(move |layout, place_others| place::the_others(request, layout, place_others)),
            ),
        ]
    }

    fn when_too_fast(&self, job: &Job, request: &Request, cycles: u64) -> (&'static [Key], Vec<Idea>) {
        (&[Key::RANGE], refuse::longer_spans(job.details(), request, cycles))
    }

    fn refuse_alone(&self, job: &Job, request: &Request) -> Option<Refusal> {
        refuse::alone(job, request)
    }

    fn refuse_beside(&self, job: &Job, layout: &Layout) -> Refusal {
        refuse::no_timer(job, layout)
    }

    fn explain(&self, placed: &Placed, around: &Surroundings) -> Option<String> {
        module::explain(placed, around)
    }

    fn warning(&self, placed: &Placed, layout: &Layout) -> Option<String> {
        refuse::held_up(placed, &layout.request).or_else(|| refuse::needs_the_watchdog(placed, layout))
    }

    fn shared_registers(&self, placed: &Placed) -> &'static [&'static str] {
        placed.decided::<wiring::Wiring>().map_or(&[], |wiring| wiring.trigger.shared_registers())
    }

    fn wire(&self, placed: &Placed, _: &Request) -> Option<Wire> {
        let role = Role::Input { pull_up: placed.job.details::<Input>().pull_up };
        Some(Wire { pin: placed.decided::<wiring::Wiring>()?.pin, role })
    }

    fn routines(&self, placed: &Placed, around: &Surroundings) -> Routines {
        code::routines(placed, around.layout)
    }

    fn module(&self, _: &Written, placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
        module::module(placed, avr)
    }
}
