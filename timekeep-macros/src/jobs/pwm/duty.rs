//! The Rust that sets a duty.

use proc_macro2::TokenStream;
use quote::quote;

use super::{code, pulses};
use crate::jobs::kind::Module;
use crate::jobs::layout::{Layout, Placed};
use crate::numbers::{Hertz, Ratio, Seconds};
use crate::timer::Setting;

/// A module with `set_duty`, and the duty for a pulse of `us` microseconds.
pub fn setting_the_duty(placed: &Placed, layout: &Layout) -> (Module, TokenStream) {
    let private = quote!(::timekeep_rt::__private);
    let max_duty = pulses(placed).map_or(1, |pulses| pulses.max_duty());
    let top = max_duty.wrapping_sub(1);
    let apply = match pulses(placed).is_some_and(|it| code::is_plain(&it, layout)) {
        false => quote!(__Job::set(duty)),
        true => quote! {
            static IS_FULL: #private::Shared<bool> = unsafe { #private::Shared::for_a_job(false) };
            if duty > #top {
                IS_FULL.set(true);
                return __Job::set(duty);
            }
            if IS_FULL.replace(false) {
                __Job::connect();
            }
            __Job::set_compare(#top - duty);
        },
    };
    // The compiler leaves out each of these variables unless the program calls what needs it.
    let items = quote! {
        fn set_duty(duty: u16) { #private::critical(|| { DUTY.set(duty); if !IS_STOPPED.get() { apply(duty) } }) }
        static DUTY: #private::Shared<u16> = unsafe { #private::Shared::for_a_job(0) };
        static IS_STOPPED: #private::Shared<bool> = unsafe { #private::Shared::for_a_job(false) };
        #[inline(always)]
        fn apply(duty: u16) { #apply }
    };
    let module = Module { items, boot: quote!(__Job::init();), ..Module::default() };
    (module, duty_of_us(&placed.setting, layout.request.f_cpu, max_duty))
}

/// The microseconds are limited, and not the steps, so that no bit of the product beyond the sixteenth is looked at.
/// LLVM 22 can get those bits wrong where the factor is a power of two.
fn duty_of_us(setting: &Setting, f_cpu: Hertz, max_duty: u16) -> TokenStream {
    let (factor, shift) = per_microsecond(setting, f_cpu);
    let factor = u32::from(factor);
    let to_half_steps = shift - 1;
    // The most microseconds that round to no more than full duty.
    let most = (((2 * u64::from(max_duty) + 1) << to_half_steps) - 1) / u64::from(factor).max(1);
    let rounded = quote!(((((us as u32 * #factor) >> #to_half_steps) + 1) >> 1) as u16);
    u16::try_from(most)
        .ok()
        .filter(|most| *most < u16::MAX)
        .map_or(rounded.clone(), |most| quote!(if us > #most { #max_duty } else { #rounded }))
}

/// The steps in a microsecond, as 16 bits and a shift: 2 is 32,768 shifted by 14.
fn per_microsecond(setting: &Setting, f_cpu: Hertz) -> (u16, u8) {
    let steps = f_cpu.cycles(Seconds::MICROSECOND) / setting.step_cycles();
    let factor = |shift: u8| (steps * Ratio::whole(2 << shift)).floor().div_ceil(2);
    let shift = (1..32).rev().find(|shift| factor(*shift) <= u16::MAX.into()).unwrap_or(1);
    (factor(shift) as u16, shift)
}
