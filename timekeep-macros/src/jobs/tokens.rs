//! Tokens that several kinds of job need in their modules.

use proc_macro2::TokenStream;
use quote::quote;

use crate::numbers::{Range, Ratio};

/// The runtime's `Scale`, which multiplies values of up to `most` by this factor.
pub fn scale(factor: Ratio, most: u64) -> TokenStream {
    let whole = factor.floor().min(u32::MAX.into());
    let fraction = Ratio::new(factor.num() % factor.den(), factor.den()).best_below(1 << 29);
    let [whole, num, den, most] = [whole, fraction.num(), fraction.den(), most.into()].map(|it| it as u32);
    quote!((const { ::timekeep_rt::__private::Scale::new(#whole, #num, #den, #most) }))
}

/// An expression in `hz`: the periods of a clock of this rate in one of `hz`, rounded down and kept within the range.
/// `divide` is the function that divides.
pub fn periods_of_hz(clock: Ratio, range: Range, divide: TokenStream) -> TokenStream {
    let whole = |value: u128| value.min(u32::MAX.into()) as u32;
    let fastest = whole(range.shortest.0.recip().floor());
    let slowest = whole(range.longest.0.recip().ceil());
    let [least, most, clock] =
        [clock * range.shortest.0, clock * range.longest.0, clock].map(|it| whole(it.floor()));
    quote!(if hz > #fastest { #least } else if hz < #slowest { #most } else { #divide(#clock, hz) })
}

/// The path of a job's module, from where `timekeeper` is in scope.
pub fn path(job: &str) -> TokenStream {
    format!("timekeeper::{job}").parse().unwrap_or_default()
}
