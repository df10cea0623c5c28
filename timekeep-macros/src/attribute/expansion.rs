//! The second stage: from the arguments to the module `timekeeper`, or to errors.

use proc_macro2::TokenStream;

use super::invocation::Invocation;
use super::warnings;
use crate::request::Explain;
use crate::{emit, pipeline, steps};

/// More errors than this would only hide the first.
const MOST_ERRORS: usize = 8;

/// For all the advice in the errors, or in the warnings.
pub const STEPS_FOR_ADVICE: u64 = 3_000_000;

pub fn expand(invocation: &Invocation) -> TokenStream {
    let accepted = pipeline::run(&invocation.arguments, &invocation.target, |built| {
        if built.layout.request.explain >= Explain::Plan {
            eprintln!("{}", emit::explain::table(built));
        }
        if built.layout.request.explain == Explain::Code {
            eprintln!("{}", emit::listing::all(built));
        }
        let mut tokens = emit::accepted(built, invocation.target.avr, &invocation.names());
        tokens.extend(steps::within(STEPS_FOR_ADVICE, || warnings::all(built, invocation)));
        tokens
    });
    let mut tokens = accepted.unwrap_or_else(|failure| {
        let mut refusals = failure.refusals();
        refusals.truncate(MOST_ERRORS);
        let share = STEPS_FOR_ADVICE / refusals.len().max(1) as u64;
        let errors = refusals.iter().map(|refusal| steps::within(share, || invocation.error(refusal)));
        errors.chain([emit::refused(&invocation.names())]).collect()
    });
    tokens.extend(invocation.tracked_variables());
    tokens
}
