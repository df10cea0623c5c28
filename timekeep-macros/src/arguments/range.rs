//! Reads a value that is a range. The advice about one keeps whichever of its ends can be read.

use super::refusal::{Idea, Refusal};
use super::value::Value;
use crate::numbers::{Hertz, Range, Seconds};

/// What people write between the ends of a range. Each includes both ends.
const SIGNS: &[&str] = &["..=", "...", "..", " to ", "–"];

/// These are not taken for one, since a number can have them too.
const DOUBTFUL_SIGNS: &[&str] = &[",", "-"];

impl Value<'_> {
    pub fn is_a_range(&self) -> bool {
        SIGNS.iter().any(|sign| self.text.contains(sign))
    }

    /// Two times or two rates, with either first.
    pub fn range(&self, f_cpu: Hertz) -> Result<Range, Refusal> {
        let text = self.text.replace(['"', '(', ')', '[', ']'], "");
        let split =
            |signs: &[&str]| signs.iter().find_map(|sign| text.split_once(sign)).map(<[&str; 2]>::from);
        let end = |text: &str| Value { text, ..*self }.nonzero_time(f_cpu);
        let both = |[from, to]: [&str; 2]| Ok(between(end(from)?, end(to)?));
        let Some(ends) = split(SIGNS) else {
            let up_to = |longest: Seconds| between(Seconds(longest.0 / 10), longest);
            let meant = end(&text).map(up_to).ok().or_else(|| both(split(DOUBTFUL_SIGNS)?).ok());
            let ideas = meant.map(|range| self.idea("for example", range));
            return Err(self.refuse("must have two ends, with `..=` between them").ideas(ideas));
        };
        both(ends).map_err(|refusal: Refusal| {
            let with_units = ["us", "ms", "Hz"].into_iter().filter_map(|unit| {
                let is_bare = |end: &str| end.ends_with(|c: char| c.is_ascii_digit());
                let ends =
                    ends.map(str::trim).map(|end| end.to_owned() + if is_bare(end) { unit } else { "" });
                Some(self.idea("with units", both([&ends[0], &ends[1]]).ok()?))
            });
            // The first end is most often the smaller number.
            let from_one_end = (0..2).filter_map(|at| {
                let kept = end(ends[at]).ok()?;
                let is_the_shortest = (at == 0) != self.is_in_hertz();
                let other = if is_the_shortest { kept.0 * 100 } else { kept.0 / 100 };
                Some(self.idea("for example", between(kept, Seconds(other))))
            });
            let ideas: Vec<Idea> = with_units.chain(from_one_end).collect();
            let is_zero = |text: &&str| Value { text, ..*self }.time(f_cpu).is_ok() && end(text).is_err();
            match ends {
                _ if ends.iter().any(|end| end.trim().is_empty()) => self.refuse("lacks one of its two ends"),
                _ if ends.iter().any(is_zero) => self.refuse("has an end that is zero"),
                // An idea about one end would replace the whole range.
                _ => Refusal { ideas: Vec::new(), ..refusal },
            }
            .ideas(ideas)
        })
    }

    fn is_in_hertz(&self) -> bool {
        self.word().contains("hz")
    }

    /// In rates or in times, as this value is.
    fn idea(&self, lead: &str, range: Range) -> Idea {
        Idea::new(lead).set(self.key, if self.is_in_hertz() { range.rate_literal() } else { range.literal() })
    }
}

fn between(one: Seconds, other: Seconds) -> Range {
    Range { shortest: one.min(other), longest: one.max(other) }
}
