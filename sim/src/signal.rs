//! What a device puts on a pin, for [`Run::edges`](crate::Run::edges).

/// A pin that begins low.
#[derive(Clone)]
pub struct Signal {
    pin: u8,
    /// The cycle of each change. Rises have even positions.
    pub changes: Vec<u64>,
}

/// From one edge to another, in cycles.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub start: u64,
    pub end: u64,
    pub is_high: bool,
}

impl Stretch {
    pub fn cycles(&self) -> u64 {
        self.end - self.start
    }
}

impl Signal {
    /// It rises at `first`, and then changes after each of these lengths.
    pub fn new(pin: u8, first: u64, lengths: impl IntoIterator<Item = u64>) -> Signal {
        let mut changes = vec![first];
        lengths.into_iter().for_each(|length| changes.push(changes[changes.len() - 1] + length));
        Signal { pin, changes }
    }

    /// The edges of several pins, in order.
    pub fn merge(all: &[Signal]) -> Vec<(u64, u8, bool)> {
        let of = |signal: &Signal| {
            Vec::from_iter(
                signal.changes.iter().enumerate().map(|(at, cycle)| (*cycle, signal.pin, at % 2 == 0)),
            )
        };
        let mut edges: Vec<(u64, u8, bool)> = all.iter().flat_map(of).collect();
        edges.sort();
        edges
    }

    /// What an input with this `measure` would time, whatever its range.
    pub fn stretches(&self, measure: &str) -> Vec<Stretch> {
        let apart = if measure == "period" { 2 } else { 1 };
        let all = self.changes.windows(apart + 1).enumerate();
        let all = all.map(|(at, edges)| Stretch { start: edges[0], end: edges[apart], is_high: at % 2 == 0 });
        all.filter(|it| measure == "both" || it.is_high == (measure != "low")).collect()
    }
}
