//! Tokens that several kinds of job need in their modules.

use proc_macro2::TokenStream;
use quote::quote;

use crate::numbers::Ratio;

/// The runtime's `Scale`, which multiplies values of up to `most` by this factor.
pub fn scale(factor: Ratio, most: u64) -> TokenStream {
    let whole = factor.floor().min(u32::MAX.into());
    let rest = Ratio::new(factor.num() % factor.den(), factor.den()).best_below(1 << 29);
    let [whole, num, den, most] = [whole, rest.num(), rest.den(), most.into()].map(|it| it as u32);
    quote!((const { ::timekeep_rt::__private::Scale::new(#whole, #num, #den, #most) }))
}

/// The path of a job's module, from beside the entry function.
pub fn path(job: &str) -> TokenStream {
    format!("timekeeper::{job}").parse().unwrap_or_default()
}
