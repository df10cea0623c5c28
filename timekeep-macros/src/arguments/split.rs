//! Splits the attribute's tokens into `name = value` arguments.

use std::fmt;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::LitStr;

use super::key::Key;

/// One argument, as plain text.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: String,
    /// The value without its quotes, or why there is none. A bare name means `true`.
    pub text: Result<String, String>,
    /// The value as it was written.
    written: Option<String>,
    /// For a job such as `periodic(...)`, the arguments after its name. The name is then the value.
    pub inner: Option<Vec<Argument>>,
}

/// Where an argument came from.
pub struct Tokens {
    pub whole: TokenStream,
    pub value: TokenStream,
    /// The environment variable that it reads.
    pub variable: Option<String>,
    pub inner: Vec<Tokens>,
}

impl Argument {
    pub fn new(key: Key, written: &str) -> Argument {
        let text = Ok(written.trim_matches('"').to_owned());
        Argument { name: key.name.into(), text, written: Some(written.into()), inner: None }
    }

    pub fn is(&self, key: Key) -> bool {
        key.name.eq_ignore_ascii_case(&self.name)
    }

    /// Which of these it is.
    pub fn key(&self, keys: &[Key]) -> Option<Key> {
        keys.iter().copied().find(|key| self.is(*key))
    }

    /// Gives a job this name.
    pub fn call(&mut self, name: &str) {
        (self.text, self.written) = (Ok(name.into()), Some(name.into()));
        self.inner.get_or_insert_default();
    }

    /// The value as it was written.
    pub fn written(&self) -> &str {
        self.written.as_deref().unwrap_or_default()
    }

    pub fn is_bare(&self) -> bool {
        self.written.is_none()
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(inner) = &self.inner {
            let parts = self.written.iter().cloned().chain(inner.iter().map(Argument::to_string));
            return write!(f, "{}({})", self.name, parts.collect::<Vec<_>>().join(", "));
        }
        match &self.written {
            Some(value) => write!(f, "{} = {value}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

pub fn split(attribute: TokenStream) -> (Vec<Argument>, Vec<Tokens>) {
    between_commas(attribute).iter().map(|group| job(group).unwrap_or_else(|| argument(group))).unzip()
}

/// `periodic(name, ...)` or the like.
fn job(trees: &[TokenTree]) -> Option<(Argument, Tokens)> {
    let [TokenTree::Ident(key), TokenTree::Group(group)] = trees else { return None };
    let (mut job, mut tokens) = argument(&trees[..1]);
    // Any other key in this form has only lost its `=`, unless it has arguments of its own.
    let has_arguments = group.stream().into_iter().any(|tree| is_punct(&tree, '='));
    if job.key(Key::OUTERMOST).is_some() && !has_arguments || group.delimiter() != Delimiter::Parenthesis {
        return None;
    }
    let mut groups = between_commas(group.stream());
    let is_named = groups.first().is_some_and(|first| !first.iter().any(|tree| is_punct(tree, '=')));
    let name = if is_named { groups.remove(0) } else { Vec::new() };
    let (inner, inner_tokens) = groups.iter().map(|group| argument(group)).unzip();
    job.text = if is_named {
        Ok(string(&name).unwrap_or_else(|| spell(&name)))
    } else {
        Err(format!("`{key}` takes a name first"))
    };
    (job.written, job.inner) = (is_named.then(|| spell(&name)), Some(inner));
    (tokens.whole, tokens.value, tokens.inner) =
        (trees.iter().cloned().collect(), name.into_iter().collect(), inner_tokens);
    Some((job, tokens))
}

fn between_commas(attribute: TokenStream) -> Vec<Vec<TokenTree>> {
    let trees = flatten(attribute);
    let mut groups: Vec<Vec<TokenTree>> = vec![Vec::new()];
    for (at, tree) in trees.iter().enumerate() {
        // The commas of `16,000,000` and `1,5ms` belong to the value.
        let numeric = |at: usize| {
            trees.get(at).is_some_and(|t| t.to_string().starts_with(|c: char| c.is_ascii_digit()))
        };
        let in_number = at > 0 && numeric(at - 1) && numeric(at + 1);
        // So do those of a type such as `Pin<Output, PB5>`.
        let count = |sign: char| {
            groups.last().map_or(0, |group| group.iter().filter(|it| is_punct(it, sign)).count())
        };
        let in_type = count('<') > count('>');
        match groups.last_mut() {
            Some(group) if !is_punct(tree, ',') || in_number || in_type => group.push(tree.clone()),
            _ => groups.push(Vec::new()),
        }
    }
    groups.retain(|group| !group.is_empty());
    groups
}

fn argument(trees: &[TokenTree]) -> (Argument, Tokens) {
    let name = trees[0].to_string();
    let value = trees.get(2..).unwrap_or_default();
    let variable = variable(value);
    let text = match (trees.get(1), value) {
        (None, _) => Ok("true".to_owned()),
        (Some(sign), _) if !is_punct(sign, '=') => Err(format!("expected `=` after `{name}`")),
        (_, []) => Err(format!("`{name}` needs a value after the `=`")),
        // The `=` of a range follows a dot.
        _ if trees[1..].windows(2).any(|pair| is_punct(&pair[1], '=') && !is_punct(&pair[0], '.')) => {
            Err(format!("expected a comma after the value of `{name}`"))
        }
        _ => match &variable {
            Some(variable) => std::env::var(variable)
                .map_err(|_| format!("the environment variable `{variable}` is not set")),
            None => Ok(string(value).unwrap_or_else(|| spell(value))),
        },
    };
    let written = trees.get(1).map(|_| spell(value));
    let tokens = Tokens {
        whole: trees.iter().cloned().collect(),
        value: value.iter().cloned().collect(),
        variable,
        inner: Vec::new(),
    };
    (Argument { name, text, written, inner: None }, tokens)
}

/// The name in `env!("NAME")`, with or without a path before it and a message after it.
fn variable(value: &[TokenTree]) -> Option<String> {
    let [.., TokenTree::Ident(name), bang, TokenTree::Group(group)] = value else { return None };
    if name != "env" || !is_punct(bang, '!') {
        return None;
    }
    string(flatten(group.stream()).get(..1)?).filter(|name| !name.is_empty() && !name.contains(['=', '\0']))
}

fn string(value: &[TokenTree]) -> Option<String> {
    let literal = syn::parse2::<LitStr>(value.iter().cloned().collect()).ok()?;
    Some(literal.value() + literal.suffix())
}

/// The tokens as a person would type them: with a space only between two words.
fn spell(value: &[TokenTree]) -> String {
    let is_word = |tree: &TokenTree| matches!(tree, TokenTree::Ident(_) | TokenTree::Literal(_));
    let mut text = String::new();
    for (at, tree) in value.iter().enumerate() {
        if at > 0 && is_word(tree) && is_word(&value[at - 1]) {
            text.push(' ');
        }
        text += &tree.to_string();
    }
    text
}

/// Opens the invisible groups in which `macro_rules!` passes its fragments.
fn flatten(stream: TokenStream) -> Vec<TokenTree> {
    let open = |tree: TokenTree| match tree {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => flatten(group.stream()),
        tree => vec![tree],
    };
    stream.into_iter().flat_map(open).collect()
}

fn is_punct(tree: &TokenTree, sign: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == sign)
}
