//! `set_hz` and `set_period_us`, for a call with a range. They end in its module's `set_counts`.

use proc_macro2::TokenStream;
use quote::quote;

use super::Periodic;
use crate::jobs::layout::{Layout, Placed};
use crate::jobs::{servo, tokens};
use crate::numbers::Seconds;

/// To the nearest count.
pub fn counts(time: Seconds, placed: &Placed, layout: &Layout) -> u128 {
    (layout.request.f_cpu.cycles(time) / placed.setting.prescaler * 2).floor().div_ceil(2)
}

/// After a refusal, the functions are there whether or not a range was meant.
pub fn setters(placed: Option<(&Placed, &Layout)>, avr: bool) -> Option<TokenStream> {
    if placed.is_some_and(|(placed, _)| placed.job.details::<Periodic>().rate.longest.is_none()) {
        return None;
    }
    let stand_ins = [quote!(let _ = hz;), quote!(let _ = us;)];
    let [set_hz, set_period_us] =
        placed.filter(|_| avr).map_or(stand_ins, |(placed, layout)| bodies(placed, layout));
    Some(quote! {
        /// Sets the rate, as `set_period_us` does the period.
        pub fn set_hz(hz: u32) { #set_hz }

        /// Sets the period. One outside the range is taken as its nearer end. The period under way then ends that
        /// long after it began, or at once if that is past.
        pub fn set_period_us(us: u32) { #set_period_us }
    })
}

fn bodies(placed: &Placed, layout: &Layout) -> [TokenStream; 2] {
    let (private, range) = (quote!(::timekeep_rt::__private), placed.job.details::<Periodic>().rate.range());
    let each_second = layout.request.f_cpu.0 / placed.setting.prescaler;
    let whole = |value: u128| value.min(u32::MAX.into()) as u32;
    let [least, most] = [range.shortest, range.longest].map(|time| whole(counts(time, placed, layout)));
    let (least_us, most_us) = (whole(range.shortest.micros().ceil()), whole(range.longest.micros().floor()));
    let scale = tokens::scale(each_second / 1_000_000, most_us.into());
    let too_long = (most_us < u32::MAX).then(|| quote!(else if us > #most_us { #most }));
    // Twice the counts, so that they can be rounded to the nearest.
    let doubled = tokens::periods_of_hz(each_second * 2, range, quote!(#private::quotient));
    let wait = servo::wait_for_a_gap(layout);
    let counts = [
        quote!({ let doubled: u32 = #doubled; doubled.div_ceil(2) }),
        quote!(if us < #least_us { #least } #too_long else { #scale.apply(us) }),
    ];
    counts.map(|counts| quote!(let counts: u32 = #counts; #wait #private::critical(|| set_counts(counts))))
}
