//! The module `timekeeper::name` of an input, and its row in `explain`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::meter::{self, Meter};
use super::wiring::Owner;
use super::Measure;
use crate::chip::Timer;
use crate::jobs::kind::{Module, Surroundings};
use crate::jobs::layout::{Layout, Placed};
use crate::jobs::tokens::{path, scale};
use crate::numbers::{Hertz, Ratio, Seconds};

/// Calls a routine of the input at this position, from where `timekeeper` is in scope.
fn call(meters: &[Meter], number: usize, routine: &str) -> TokenStream {
    let first = path(meters[0].name);
    let routine = format_ident!("{routine}_{number}");
    quote!(#first::__Job::#routine())
}

/// What another job's handler must do for the inputs that count on its timer.
pub fn count_a_wrap(layout: &Layout, timer: &Timer) -> TokenStream {
    let meters = meter::all(layout).0;
    let first = meters.iter().position(|it| it.setting.timer.name == timer.name);
    first.map(|number| call(&meters, number, "count_a_wrap")).map(|call| quote!(#call;)).unwrap_or_default()
}

pub fn module(placed: Option<(&Placed, &Layout)>, avr: bool) -> Module {
    let private = quote!(::timekeep_rt::__private);
    let meters = placed.map_or(Vec::new(), |(_, layout)| meter::all(layout).0);
    let number = meters.iter().position(|it| placed.is_some_and(|(placed, _)| placed.job.name == it.name));
    let own = number.zip(placed).map(|(number, (_, layout))| (number, &meters[number], layout));
    let mut module = Module {
        items: span(own.map(|(_, meter, layout)| (meter, layout.request.f_cpu))),
        ..Module::default()
    };

    let body = |routine: &str, nothing: TokenStream| match own {
        Some((number, ..)) if avr => {
            let call = call(&meters, number, routine);
            quote!(#private::critical(|| super::super::#call))
        }
        Some(_) => {
            let routine = format_ident!("{routine}");
            quote!(::timekeep_rt::__with_the_mock!({ MOCK.#routine() } else { #nothing }))
        }
        None => nothing,
    };
    let [take, latest, lost] = ["take", "latest", "lost"].map(|it| body(it, quote!(0)));
    let [start, stop] = ["start", "stop"].map(|it| body(it, quote!(())));
    module.items.extend(quote! {
        /// Takes the oldest span that is not read yet. It never waits.
        #[inline]
        pub fn read() -> Option<Span> { Span::new(#take) }

        /// The newest span, read or not. It is `None` before the first, and from `timeout` after its end.
        #[inline]
        pub fn latest() -> Option<Span> { Span::new(#latest) }

        /// How many spans gave way to newer ones since this was last called. It stops at 255.
        #[inline]
        pub fn lost() -> u8 { #lost }

        /// Forgets all spans, and listens. A span that is under way is not reported.
        pub fn start() { #start }

        /// Stops listening. The spans that are held can still be read.
        #[inline]
        pub fn stop() { #stop }
    });
    let Some((number, meter, layout)) = own else { return module };
    if !avr {
        module.items.extend(mock(meter, layout.request.f_cpu));
        return module;
    }
    // No wrap is counted in a deep sleep, so that must wait for the time-out too.
    let [is_running, latest] = ["is_running", "latest"].map(|it| call(&meters, number, it));
    module.is_at_work = Some(quote!(super::super::#is_running != 0 || super::super::#latest != 0));
    module.boot.extend((number == 0).then(|| quote!(__Job::init();)));
    if meter.wiring.owner == Owner::Clock {
        let [wrap, forget] = ["count_a_wrap", "forget_the_mark"].map(|it| call(&meters, number, it));
        (module.at_each_tick, module.at_a_break) = (quote!(#wrap;), quote!(#forget;));
    }
    module
}

fn span(own: Option<(&Meter, Hertz)>) -> TokenStream {
    let (prescaler, most, measure) =
        own.map_or((1, 1, Measure::High), |(it, _)| (it.setting.prescaler, it.most, it.input.measure));
    let counts_each_second = own.map_or(Ratio::ONE, |(_, f_cpu)| f_cpu.0 / prescaler);
    let micros = scale(Seconds(counts_each_second.recip()).micros(), most);
    let cycles = scale(prescaler.into(), most);
    let doubled_millihertz = (counts_each_second * 2000).floor() as u64;
    let (counts, is_high) = match measure {
        Measure::Both => (quote!(self.0 & 0x7fff_ffff), quote!(self.0 >> 31 != 0)),
        Measure::Low => (quote!(self.0), quote!(false)),
        Measure::High | Measure::Period => (quote!(self.0), quote!(true)),
    };
    quote! {
        /// The time from one edge to another. Each unit is rounded to the nearest, and stops at `u32::MAX`.
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub struct Span(u32);

        impl Span {
            #[inline(always)]
            fn new(packed: u32) -> Option<Span> { (packed != 0).then_some(Span(packed)) }

            /// Its length in microseconds.
            #[inline]
            pub fn us(self) -> u32 { #micros.apply(#counts) }

            /// Its length in CPU cycles.
            #[inline]
            pub fn cycles(self) -> u32 { #cycles.apply(#counts) }

            /// The frequency that has it as its period, in thousandths of a hertz.
            pub fn millihertz(self) -> u32 { ::timekeep_rt::__private::half_of_quotient::<#doubled_millihertz>(#counts) }

            /// Whether the pin was high. A period begins with the pin high, so it counts as high.
            #[inline]
            pub fn is_high(self) -> bool { #is_high }
        }

        impl ::core::fmt::Debug for Span {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_struct("Span").field("us", &self.us()).field("is_high", &self.is_high()).finish()
            }
        }
    }
}

fn mock(meter: &Meter, f_cpu: Hertz) -> TokenStream {
    let per_micro = f_cpu.cycles(Seconds::MICROSECOND) / meter.setting.prescaler;
    let num = per_micro.num();
    let den = per_micro.den();
    let Meter { least, most, timeout, input, .. } = meter;
    let queue = input.queue;
    let is_manual = input.is_manual;
    let pull_up = input.pull_up;
    let measure = format_ident!("{}", format!("{:?}", input.measure));
    quote!(::timekeep_rt::__with_the_mock! {{
        const MOCK: ::timekeep_rt::__private::MockInput = ::timekeep_rt::__private::MockInput {
            name: concat!(module_path!(), line!()),
            measure: ::timekeep_rt::__private::Measure::#measure,
            counts_per_micro: (#num, #den),
            range: (#least, #most),
            timeout: #timeout,
            queue: #queue,
            is_manual: #is_manual,
            begins_high: #pull_up,
        };

        /// Puts the pin at this level, at the mock clock's time. It begins low, or high with `pull_up`.
        pub fn mock_level(is_high: bool) { MOCK.set_level(is_high) }
    } else {}})
}

pub fn explain(placed: &Placed, Surroundings { layout, plan, .. }: &Surroundings) -> Option<String> {
    let meters = meter::all(layout).0;
    let request = &layout.request;
    let meter = meters.iter().find(|it| it.name == placed.job.name)?;
    let pin = request.pin_name(&meter.wiring.pin.name());
    let (vector, name) = meter.wiring.trigger.vector();
    let count = request.f_cpu.time(meter.setting.prescaler);
    let timer = meter.setting.timer.name;
    let takes_the_wrap = matches!(meter.wiring.owner, Owner::Inputs | Owner::Output);
    let wrap = if takes_the_wrap { format!(" and of {timer}'s overflow") } else { String::new() };
    let head =
        format!("is at {pin}, counts in steps of {count} on {timer}, and takes the vector of {name}{wrap}");
    if meter.wiring.trigger.capture().is_some() {
        return Some(format!("{head}; it is captured, so a span is right to one step"));
    }
    // An edge waits for the handler that is running, and then for those of the inputs with lower vectors.
    let edge_cycles = |it: &Meter| {
        layout.jobs.iter().find(|job| job.job.name == it.name).map_or(0, |job| job.handlers[0].cost.cycles)
    };
    let before = meter::grouped(&meters, |it| it.wiring.trigger.vector());
    let before: u64 = before
        .iter()
        .filter(|group| group[0].wiring.trigger.vector().0 < vector)
        .map(|group| edge_cycles(group[0]))
        .sum();
    let on_the_tick = layout.jobs.iter().filter(|it| layout.is_the_clocks(it.setting.timer));
    let tick = on_the_tick.filter_map(|it| it.handlers.last()).map(|it| it.cost.cycles).sum::<u64>()
        + plan.map_or(0, |plan| plan.worst_cycles.into());
    let longest = layout.handlers().iter().map(|it| it.cost.cycles).fold(tick, u64::max);
    let error =
        request.f_cpu.time(Ratio::whole((longest + before + u64::from(meter.setting.prescaler)).into()));
    Some(format!("{head}; a span is right to {error}, unless your own code keeps interrupts off for longer"))
}
