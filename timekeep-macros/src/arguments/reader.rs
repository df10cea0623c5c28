//! Reads one list of arguments, and gathers a refusal for each mistake in it.

use super::key::Key;
use super::refusal::{list, Idea, Refusal};
use super::split::Argument;
use super::value::Value;

pub struct Reader<'a> {
    arguments: &'a [Argument],
    allowed: Vec<Key>,
    /// The kinds of job that the list may hold, each with its own keys.
    jobs: &'a [(Key, &'static [Key])],
    /// The keys that unknown names were probably meant to be.
    misspelt: Vec<Key>,
    pub refusals: Vec<Refusal>,
}

impl<'a> Reader<'a> {
    pub fn new(arguments: &'a [Argument], keys: &[Key], jobs: &'a [(Key, &'static [Key])]) -> Reader<'a> {
        let allowed = keys.iter().copied().chain(jobs.iter().map(|job| job.0)).collect();
        let mut reader = Reader { arguments, allowed, jobs, misspelt: Vec::new(), refusals: Vec::new() };
        for (at, argument) in arguments.iter().enumerate() {
            let name = &argument.name;
            let refusal = match (argument.key(&reader.allowed), &argument.text) {
                (None, _) => reader.unknown(at),
                (Some(key), _) if !keys.contains(&key) => continue,
                _ if argument.inner.is_some() => reader.unknown(at),
                (Some(key), _)
                    if arguments[..at].iter().any(|earlier| earlier.is(key) && earlier.inner.is_none()) =>
                {
                    Refusal::at(at, format!("`{name}` is given twice"))
                        .ideas([Idea::new("keep the first").drop(at)])
                }
                (_, Err(why)) => Refusal::at(at, why),
                _ => continue,
            };
            reader.refusals.push(refusal);
        }
        reader
    }

    fn unknown(&mut self, at: usize) -> Refusal {
        let name = &self.arguments[at].name;
        let allowed = &self.allowed;
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let number = name.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let is_a_pin = at == 0 && name.len() <= 3 && number.parse::<u8>().is_ok_and(|number| number < 100);
        if is_a_pin && allowed.contains(&Key::PIN) && self.lacks(Key::PIN) {
            self.misspelt.push(Key::PIN);
            let ideas = [Idea::new("name it").drop(at).set(Key::PIN, name)];
            return Refusal::at(at, format!("expected `name = value`, such as `pin = {name}`")).ideas(ideas);
        }
        if !is_name && allowed.contains(&Key::RATE) {
            self.misspelt.push(Key::RATE);
            let is_a_time = name.trim_end_matches('"').ends_with(|c: char| c.is_alphabetic())
                && !name.to_lowercase().contains("hz");
            let ideas =
                [Idea::new("name it").drop(at).set(if is_a_time { Key::PERIOD } else { Key::RATE }, name)];
            return Refusal::at(at, "expected `name = value`, such as `rate = \"1kHz\"`").ideas(ideas);
        }
        if !is_name {
            self.misspelt.push(Key::F_CPU);
            let named = Idea::new("name it").drop(at).set(Key::F_CPU, name);
            let example = Idea::new("for example").drop(at).set(Key::F_CPU, Key::F_CPU.example);
            let has_f_cpu = self.arguments.iter().any(|argument| argument.is(Key::F_CPU));
            let ideas = [named, example].into_iter().filter(|_| !has_f_cpu);
            return Refusal::at(at, "expected `name = value`, such as `f_cpu = 16_000_000`").ideas(ideas);
        }
        let what = if self.arguments[at].inner.is_some() { "kind of job" } else { "argument" };
        let refusal = Refusal::at(at, format!("unknown {what} `{name}`"));
        let refusal = match self.arguments[at].inner.as_ref().and(self.jobs.first()) {
            Some(_) => {
                refusal.note(format!("the kinds are {}", list(self.jobs.iter().map(|job| job.0.name), "and")))
            }
            None => refusal,
        };
        let name = name.to_lowercase();
        let kinds = self.jobs.iter().filter(|(_, keys)| keys.iter().any(|key| key.name == name));
        let refusal = match list(kinds.map(|(kind, _)| format!("`{}(...)`", kind.name)), "or") {
            none if none.is_empty() => refusal,
            kinds => refusal.note(format!("`{name}` belongs inside {kinds}")),
        };
        let meant = match name.as_str() {
            _ if self.arguments[at].inner.is_some() => self.kind_meant(at),
            "freq" | "frequency" | "hz" if allowed.contains(&Key::RATE) => Some(Key::RATE),
            "interval" | "every" | "tick" if allowed.contains(&Key::PERIOD) => Some(Key::PERIOD),
            "freq" | "frequency" | "clock" | "cpu" | "hz" => Some(Key::F_CPU),
            "period" | "interval" => Some(Key::TICK),
            "chip" | "device" => Some(Key::MCU),
            "osc" | "f_osc" | "xtal" => Some(Key::OSCILLATOR),
            _ => {
                let closeness =
                    |key: &Key| distance(&name, key.name).min(distance(&format!("max_{name}"), key.name));
                allowed.iter().copied().min_by_key(closeness).filter(|key| closeness(key) <= 2)
            }
        };
        let meant = meant.filter(|key| allowed.contains(key));
        self.misspelt.extend(meant);
        match meant {
            Some(key) => refusal
                .note(format!("did you mean `{}`?", key.name))
                .ideas([Idea::new("then write").rename(at, key)]),
            None => {
                refusal.note(format!("the arguments are {}", list(allowed.iter().map(|key| key.name), "and")))
            }
        }
    }

    /// For a job of an unknown kind: the kind that has the most of its keys, or else one that it is a misspelling of.
    fn kind_meant(&self, at: usize) -> Option<Key> {
        let Argument { name, inner, .. } = &self.arguments[at];
        let unknown = |keys: &[Key]| inner.iter().flatten().filter(|it| it.key(keys).is_none()).count();
        self.jobs
            .iter()
            .min_by_key(|(kind, keys)| (unknown(keys), distance(name, kind.name).min(3)))
            .map(|job| job.0)
    }

    /// Whether a key is missing, other than through a mistake that is already reported.
    pub fn lacks(&self, key: Key) -> bool {
        let names = |argument: &Argument| {
            argument.is(key) || argument.text.is_err() && argument.to_string().contains(key.name)
        };
        !self.misspelt.contains(&key) && !self.arguments.iter().any(names)
    }

    /// Refuses a job that has none of these keys.
    pub fn require(&mut self, job: &str, keys: &[Key]) {
        if keys.iter().all(|key| self.lacks(*key)) {
            let what = list(keys.iter().map(|key| format!("a `{}`", key.name)), "or");
            let idea = Idea::new("for example").set(keys[0], keys[0].example);
            self.refusals.push(Refusal::on(&[], format!("`{job}` needs {what}")).ideas([idea]));
        }
    }

    pub fn read<T>(&mut self, key: Key, read: impl FnOnce(&Value<'a>) -> Result<T, Refusal>) -> Option<T> {
        let argument = self.arguments.iter().find(|argument| argument.is(key) && argument.inner.is_none())?;
        let value = Value { key, text: argument.text.as_ref().ok()?, argument };
        read(&value).map_err(|refusal| self.refusals.push(refusal)).ok()
    }

    pub fn flag(&mut self, key: Key) -> bool {
        self.read(key, Value::flag).unwrap_or(false)
    }
}

/// Levenshtein distance.
pub fn distance(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.len()).collect();
    for (i, x) in a.bytes().take(32).enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, y) in b.bytes().enumerate() {
            let best = (diagonal + usize::from(x != y)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[b.len()]
}
