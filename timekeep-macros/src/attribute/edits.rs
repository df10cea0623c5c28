//! Applies an idea to the arguments, and says in words what has changed.

use crate::arguments::{list, Argument, Blame, Edit, Idea, Key};

/// A longer attribute is not shown whole.
const LONGEST_SHOWN: usize = 200;

pub fn apply(idea: &Idea, arguments: &[Argument]) -> Vec<Argument> {
    let mut edited = arguments.to_vec();
    idea.edits.iter().for_each(|edit| make(edit, &mut edited));
    edited
}

fn make(edit: &Edit, arguments: &mut Vec<Argument>) {
    match edit {
        Edit::Set(key, value) => {
            let position = arguments.iter().position(|argument| argument.is(*key));
            arguments.retain(|argument| !argument.is(*key));
            if let Some(value) = value {
                arguments.insert(position.unwrap_or(arguments.len()), Argument::new(*key, value));
            }
        }
        Edit::Rename(at, Some(key)) => arguments[*at].name = key.name.into(),
        Edit::Rename(at, None) => _ = arguments.remove(*at),
        Edit::Call(at, name) => arguments[*at].call(name),
        Edit::Outside(edit) => make(edit, arguments),
        Edit::Within(at, edit) => make(edit, arguments[*at].inner.get_or_insert_default()),
    }
}

impl Blame {
    /// The position of the argument at fault. If that is a job, the position inside it follows.
    pub fn position(&self, arguments: &[Argument]) -> Option<(usize, Option<usize>)> {
        let find = |key: &Key| arguments.iter().position(|argument| argument.is(*key));
        match self {
            Blame::Position(position) => Some((*position, None)),
            Blame::Keys(keys) => Some((keys.iter().find_map(find)?, None)),
            Blame::Within(at, blame) => {
                let inner = blame.position(arguments[*at].inner.as_deref().unwrap_or_default());
                Some((*at, inner.map(|(position, _)| position)))
            }
        }
    }
}

/// The whole attribute to write, in backticks. For a long one it is only what differs from `old`.
pub fn show(old: &[Argument], new: &[Argument]) -> String {
    let whole = new.iter().map(Argument::to_string).collect::<Vec<_>>().join(", ");
    if whole.len() <= LONGEST_SHOWN {
        return format!("`#[timekeeper({whole})]`");
    }
    let written: Vec<String> = old.iter().map(Argument::to_string).collect();
    let changed = new.iter().map(Argument::to_string).filter(|it| !written.contains(it));
    let changed = list(changed.map(|it| format!("`{it}`")), "and");
    let parts = [(changed, ""), (quoted(&left_out(old, new)), "no ")];
    let parts = parts.iter().filter(|(names, _)| !names.is_empty()).map(|(names, no)| format!("{no}{names}"));
    format!("{}, with the rest as it is", parts.collect::<Vec<_>>().join(", and "))
}

/// The key, or a job's name.
pub fn title(argument: &Argument) -> &str {
    argument.text.as_deref().ok().filter(|_| argument.inner.is_some()).unwrap_or(&argument.name)
}

/// The titles of those of `old` that `new` lacks.
pub fn left_out<'a>(old: &'a [Argument], new: &[Argument]) -> Vec<&'a str> {
    old.iter()
        .map(title)
        .filter(|it| new.iter().all(|other| !title(other).eq_ignore_ascii_case(it)))
        .collect()
}

/// The keys that are left out inside the jobs that both have.
pub fn left_out_of_jobs<'a>(old: &'a [Argument], new: &[Argument]) -> Vec<&'a str> {
    let of_job = |job: &'a Argument| {
        let alike = new.iter().filter(|it| it.name == job.name && title(it) == title(job));
        let same = alike.min_by_key(|it| it.to_string() != job.to_string())?;
        Some(left_out(job.inner.as_deref()?, same.inner.as_deref()?))
    };
    let mut keys: Vec<&str> = old.iter().filter_map(of_job).flatten().collect();
    keys.sort();
    keys.dedup();
    keys
}

/// The titles of those of `new` that `old` has otherwise, or lacks.
pub fn changed<'a>(old: &[Argument], new: &'a [Argument]) -> Vec<&'a str> {
    let written: Vec<String> = old.iter().map(Argument::to_string).collect();
    new.iter().filter(|it| !written.contains(&it.to_string())).map(title).collect()
}

pub fn quoted(names: &[&str]) -> String {
    list(names.iter().map(|name| format!("`{name}`")), "and")
}

/// The same idea for each job that is like the one which it changes: of its kind, and at its rate.
pub fn for_all_alike(idea: &Idea, arguments: &[Argument]) -> Option<Idea> {
    let inside = |edit: &Edit| match edit {
        Edit::Within(at, edit) if matches!(**edit, Edit::Set(key, _) if key != Key::PIN) => {
            Some((*at, (**edit).clone()))
        }
        _ => None,
    };
    let (jobs, edits): (Vec<usize>, Vec<Edit>) = idea.edits.iter().map(inside).collect::<Option<_>>()?;
    let likeness = |job: &Argument| {
        let rates = job.inner.iter().flatten().filter(|it| it.key(&[Key::RATE, Key::PERIOD]).is_some());
        (job.name.clone(), rates.map(|it| it.text.clone()).collect::<Vec<_>>())
    };
    let own = likeness(&arguments[*jobs.first().filter(|first| jobs.iter().all(|at| at == *first))?]);
    let alike: Vec<usize> = (0..arguments.len()).filter(|at| likeness(&arguments[*at]) == own).collect();
    let names: Vec<&str> = alike.iter().map(|at| title(&arguments[*at])).collect();
    let each = alike.iter().map(|at| Idea { lead: String::new(), edits: edits.clone() }.within(*at));
    (alike.len() > 1)
        .then(|| each.fold(Idea::new(format!("{}, for {}", idea.lead, quoted(&names))), Idea::and))
}
