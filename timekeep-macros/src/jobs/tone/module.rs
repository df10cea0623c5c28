//! The module `timekeeper::name` of a tone.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Tone, Wave};
use crate::jobs::kind::Module;
use crate::jobs::layout::{Layout, Placed};
use crate::jobs::{servo, tokens};

pub fn module(placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
    let private = quote!(::timekeep_rt::__private);
    let firmware = placed.filter(|_| avr);
    let [start, stop] =
        [quote!(start), quote!(stop)].map(|name| firmware.map(|_| quote!(#private::critical(__Job::#name))));
    let has_a_range = placed.is_none_or(|(placed, _)| placed.job.details::<Tone>().rate.longest.is_some());
    let set_hz = has_a_range.then(|| {
        let body =
            firmware.and_then(|(placed, layout)| set_hz(placed, layout)).unwrap_or(quote!(let _ = hz;));
        quote! {
            /// Sets the pitch, whether the tone sounds or not. One outside the range is taken as its nearer end.
            #[inline(always)]
            pub fn set_hz(hz: u32) { #body }
        }
    });
    let items = quote! {
        /// Starts the tone, with the pin going high at once. While it sounds, this does nothing.
        #[inline]
        pub fn start() { #start }

        /// Stops the tone, and puts the pin low at once.
        #[inline]
        pub fn stop() { #stop }

        #set_hz
    };
    Module { items, boot: firmware.map(|_| quote!(__Job::init();)).unwrap_or_default(), ..Module::default() }
}

fn set_hz(placed: &Placed, layout: &Layout) -> Option<TokenStream> {
    let (private, wave) = (quote!(::timekeep_rt::__private), placed.decided::<Wave>()?);
    let cycles = tokens::periods_of_hz(
        layout.request.f_cpu.0,
        placed.job.details::<Tone>().rate.range(),
        quote!(divide),
    );
    let mut choices = wave.prescalers.iter().rev().map(|setting| {
        let (control, shift) = (wave.control(setting), setting.prescaler.trailing_zeros() as u8);
        (2 * setting.cycles().floor() as u32, quote!((#control, #shift)))
    });
    let coarsest = choices.next()?.1;
    let choice =
        choices.fold(coarsest, |coarser, (most, own)| quote!(if cycles <= #most { #own } else { #coarser }));
    let wait = servo::wait_for_a_gap(layout);
    Some(quote! {
        #[inline(always)]
        fn setting(hz: u32, divide: impl FnOnce(u32, u32) -> u32) -> u32 {
            let cycles: u32 = #cycles;
            let (control, shift): (u8, u8) = #choice;
            // Half of the period's counts, to the nearest, less one.
            let top = ((cycles >> shift).wrapping_sub(1) >> 1) as u16;
            let [low, high] = top.to_le_bytes();
            u32::from_le_bytes([low, high, control, shift])
        }
        #[inline(never)]
        fn retune(setting: u32) { #wait #private::critical(|| __Job::retune(setting)) }
        #[inline(never)]
        fn set_any(hz: u32) { retune(setting(hz, #private::quotient)) }
        if #private::is_constant(hz) { retune(setting(hz, |cycles, hz| cycles.checked_div(hz).unwrap_or(0))) } else { set_any(hz) }
    })
}
