//! What notices an input's edges, and whose timer counts between them.

use crate::chip::{Bits, Channel, Detector, EdgeSource, PinChange, PullUps, Reg};
use crate::jobs::pin::Pin;
use crate::request::Request;
use crate::steps;

/// What is decided for an input, besides its timer's setting.
#[derive(Clone, Copy)]
pub struct Wiring {
    pub pin: Pin,
    pub trigger: Trigger,
    pub owner: Owner,
}

#[derive(Clone, Copy)]
pub enum Trigger {
    /// One kind of edge at a time. A TCB gets its edges through a channel.
    Edge(&'static Detector, Option<&'static Channel>),
    /// Both kinds, at several pins.
    Change(&'static PinChange),
}

/// Who sets the counting timer up.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Inputs,
    /// It has no use for the timer's interrupt, so the inputs take that.
    Output,
    /// These two have a handler, which counts the wraps for the inputs too.
    Clock,
    Calls,
}

impl Trigger {
    pub fn vector(self) -> (u8, &'static str) {
        match self {
            Trigger::Edge(Detector { vector, name, .. }, _)
            | Trigger::Change(PinChange { vector, name, .. }) => (*vector, name),
        }
    }

    /// The timer that captures, and the register that it does so in.
    pub fn capture(self) -> Option<(&'static str, Reg)> {
        match self {
            Trigger::Edge(detector, _) => detector.capture,
            Trigger::Change(_) => None,
        }
    }

    /// Those that also enable other pins' interrupts, or choose their edges, by every name that they have on some chip.
    pub fn shared_registers(self) -> &'static [&'static str] {
        match self {
            Trigger::Edge(Detector { capture: Some(_), .. }, _) => &[],
            Trigger::Edge(Detector { name: "INT4" | "INT5" | "INT6" | "INT7", .. }, _) => &["eimsk", "eicrb"],
            Trigger::Edge(..) => &["eimsk", "eicra", "gimsk", "gicr"],
            Trigger::Change(_) => &["pcicr", "gimsk", "gicr"],
        }
    }

    /// A TCB that captures cannot count its own wraps, so it only tells how long ago the edge was.
    pub fn captures_time_since_the_edge(self) -> bool {
        matches!(self, Trigger::Edge(_, Some(_)))
    }
}

impl Wiring {
    /// Set while the input runs.
    pub fn enable(&self) -> Bits {
        match (self.trigger, self.pin.port.pull_ups) {
            (Trigger::Edge(detector, _), _) => detector.enable,
            (_, PullUps::EachPin { both_edges, .. }) => {
                Bits(both_edges.0 + u16::from(self.pin.bit), both_edges.1)
            }
            (Trigger::Change(change), PullUps::Together(_)) => {
                let bit = position(change, self.pin).unwrap_or(0);
                Bits(change.masks.map_or(0, |(_, mask)| mask.0), 1 << bit)
            }
        }
    }

    pub fn pull_up(&self) -> Bits {
        match self.pin.port.pull_ups {
            PullUps::Together(reg) => Bits(reg.0, self.pin.mask()),
            PullUps::EachPin { pull_up, .. } => Bits(pull_up.0 + u16::from(self.pin.bit), pull_up.1),
        }
    }
}

/// All that could notice an edge at this pin: the capture units, then INTn, and then the pin-change interrupt.
pub fn triggers(pin: Pin, request: &Request) -> Vec<Trigger> {
    let pins = request.chip.pins;
    let name = pin.name();
    steps::take(60);
    let ways = |detector: &'static Detector| match detector.source {
        EdgeSource::Wired(at) => Vec::from_iter((at == name).then_some(Trigger::Edge(detector, None))),
        EdgeSource::Event(_) => {
            let channels = pins.channels.iter().filter(|channel| channel.port == pin.port.letter);
            channels.map(|channel| Trigger::Edge(detector, Some(channel))).collect()
        }
    };
    let changes = pins.changes.iter().filter(|change| position(change, pin).is_some()).map(Trigger::Change);
    pins.detectors.iter().flat_map(ways).chain(changes).collect()
}

fn position(change: &PinChange, pin: Pin) -> Option<usize> {
    let name = pin.name();
    change.pins.split(' ').position(|it| it == name)
}
