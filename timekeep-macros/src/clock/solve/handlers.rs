//! What the handlers of one [`Setup`] cost. The search also gets lower bounds from here, so that it can skip ticks
//! that cannot fit a budget.

use std::cell::RefCell;
use std::rc::Rc;

use crate::asm::Costs;
use crate::clock::code::{self, HandlerShape};
use crate::clock::{HandlerStyle, Setup, Tick};
use crate::numbers::{Cycles, Ratio, Seconds};
use crate::steps;

/// The bytes of the widest fraction.
pub const WIDEST: usize = 4;

/// Building a handler is slow, and its cycles depend only on its shape, so each is built once.
pub struct Handlers<'a> {
    pub setup: &'a Setup,
    known: RefCell<Vec<(HandlerShape, Rc<Costs>)>>,
}

/// How many bytes the tick's fraction may have before the handler takes longer than `max_latency`.
#[derive(Clone, Copy)]
pub struct Widths {
    pub any: usize,
    /// The same where FRACT_MAX is a power of two. The handler is shorter then, so the fraction may be wider.
    pub binary: usize,
}

/// A group of ticks whose handlers cost about the same: from one length up to where the next group begins.
pub struct Band {
    pub from: Seconds,
    /// The whole milliseconds of a tick, and whether its fraction usually carries.
    kinds: &'static [(u32, bool)],
}

/// The longest first.
pub const BANDS: [Band; 3] = [
    Band { from: Seconds::MILLISECOND, kinds: &[(1, false), (1, true)] },
    Band { from: Seconds(Ratio::raw(1, 2000)), kinds: &[(0, true)] },
    Band { from: Seconds(Ratio::ZERO), kinds: &[(0, false)] },
];

impl<'a> Handlers<'a> {
    pub fn new(setup: &'a Setup) -> Handlers<'a> {
        Handlers { setup, known: RefCell::default() }
    }

    pub fn costs(&self, tick: Tick, style: HandlerStyle) -> Rc<Costs> {
        let shape = HandlerShape::of(tick, style);
        let mut known = self.known.borrow_mut();
        steps::take(8 + known.len());
        if let Some((_, costs)) = known.iter().find(|(known, _)| *known == shape) {
            return costs.clone();
        }
        let handler = code::handler(self.setup, tick, style);
        let costs = handler.map_or_else(Costs::default, |handler| Costs::of(&handler, self.setup.core()));
        let costs = Rc::new(costs);
        steps::take(200);
        known.push((shape, costs.clone()));
        costs
    }

    /// A lower bound on the mean cycles of any handler in the band whose fraction has at least this many bytes.
    pub fn least_mean(&self, band: &Band, bytes: usize) -> Cycles {
        let style = HandlerStyle { early_exit: true, keeps_micros: false };
        // Under a millisecond, a tick that does not carry can be quicker than any whole one.
        let samples = band.samples(bytes, true).chain(band.samples(bytes.max(1), true));
        samples.map(|tick| self.costs(tick, style).best()).min().unwrap_or(0)
    }

    /// `None` if no handler in the band is short enough.
    pub fn widths(&self, band: &Band, latency: Cycles) -> Option<Widths> {
        let styles = [false, true].map(|early_exit| HandlerStyle { early_exit, keeps_micros: false });
        let fits = |tick: Tick| styles.iter().any(|style| self.costs(tick, *style).worst() <= latency);
        let widest =
            |binary: bool| (0..=WIDEST).take_while(|bytes| band.samples(*bytes, binary).any(fits)).last();
        Some(Widths { any: widest(false)?, binary: widest(true)? })
    }
}

impl Band {
    /// One tick for each shape of handler.
    fn samples(&self, bytes: usize, binary: bool) -> impl Iterator<Item = Tick> {
        self.kinds.iter().map(move |&(millis, usually_carries)| match bytes {
            0 => Tick { millis: 1, inc: 0, max: 1 },
            _ => {
                let max = (1 << (8 * bytes - 1)) + u32::from(!binary);
                Tick { millis, inc: if usually_carries { max - 1 } else { 1 }, max }
            }
        })
    }
}
