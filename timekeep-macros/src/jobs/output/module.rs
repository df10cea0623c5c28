//! The module `timekeeper::name` of an output.

use proc_macro2::TokenStream;
use quote::quote;

use crate::jobs::kind::Module;
use crate::jobs::layout::{Layout, Placed};
use crate::jobs::pwm::{pulses, setting_the_duty};

pub fn module(placed: Option<&Placed>, firmware: Option<&Layout>) -> Module {
    let private = quote!(::timekeep_rt::__private);
    let max_duty = placed.and_then(pulses).map_or(1, |pulses| pulses.max_duty());
    let on_avr = |tokens: TokenStream| firmware.map(|_| tokens);
    let stand_in = || {
        (
            Module {
                items: quote!(
                    fn set_duty(_: u16) {}
                ),
                ..Module::default()
            },
            quote!(us),
        )
    };
    let (mut module, duty_of_us) =
        placed.zip(firmware).map_or_else(stand_in, |(placed, layout)| setting_the_duty(placed, layout));
    let stop = on_avr(quote!(#private::critical(|| { __Job::disconnect(); IS_STOPPED.set(true) })));
    let start = on_avr(
        quote!(#private::critical(|| if IS_STOPPED.replace(false) { __Job::reconnect(); apply(DUTY.get()) })),
    );
    module.items.extend(quote! {
        /// The output, as embedded-hal's `SetDutyCycle`. Its pin is an output already, at a duty of 0.
        #[inline(always)]
        pub fn pwm() -> ::timekeep_rt::Pwm { #private::pwm(set_duty, #max_duty) }

        /// Sets the length of each pulse, to the nearest step. More than the period is full duty.
        #[inline]
        pub fn set_high_us(us: u16) { set_duty(#duty_of_us) }

        /// Puts the pin at rest, at once. The duty is kept, and may be changed meanwhile.
        #[inline]
        pub fn stop() { #stop }

        /// Goes on with the pulses after `stop`. An output begins started.
        pub fn start() { #start }
    });
    module
}
