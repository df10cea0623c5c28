//! The module `timekeeper::name` of a periodic call, and its handler.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::counted::{self, Counted};
use super::{Periodic, STATE};
use crate::jobs::kind::{Module, Written};
use crate::jobs::layout::{Layout, Placed};
use crate::jobs::{input, tokens};

/// What depends on whether the call has a timer to itself. All of it runs with interrupts off.
#[derive(Default)]
struct Timing {
    items: TokenStream,
    start: TokenStream,
    stop: TokenStream,
    boot: TokenStream,
    is_at_work: Option<TokenStream>,
    /// What the timer's interrupt does, if that is this job's to say.
    interrupt: Option<TokenStream>,
}

pub fn module(
    Written { at, path, values, .. }: &Written,
    placed: Option<(&Placed, &Layout)>,
    avr: bool,
) -> Module {
    let (placed, layout) = placed.unzip();
    let private = quote!(::timekeep_rt::__private);
    let state = values
        .iter()
        .find(|(name, _)| name == STATE.name)
        .and_then(|(_, value)| syn::parse2::<syn::Type>(value.clone()).ok());
    // The user's type is named where the user's paths begin.
    let alias = format_ident!("__TimekeepState{at}");
    let mut beside: TokenStream = state.iter().map(|state| quote!(type #alias = #state;)).collect();
    // These make a function of the wrong type, or a state that is not `Send`, an error on its argument.
    if placed.is_some() {
        let parameter = state.iter().map(|_| quote!(&mut #alias));
        beside.extend(quote_spanned!(path.span()=> const _: fn(#(#parameter)*) = #path;));
        beside.extend(state.iter().map(|state| quote_spanned!(state.span()=> const _: fn() = || { fn is_send<T: Send>() {} is_send::<#state>() };)));
    }
    let placed = placed.filter(|_| avr);
    let periodic = placed.map(|placed| placed.job.details::<Periodic>());
    let is_interruptible = periodic.is_some_and(|periodic| periodic.is_interruptible);
    let starts = periodic.is_some_and(|periodic| !periodic.is_manual && state.is_none());
    let Timing { mut items, start, stop, boot, is_at_work, interrupt } = match placed {
        Some(placed) => counted::of(placed).map_or_else(|| direct(starts), |it| counting(it, starts)),
        None => Timing::default(),
    };

    let cancel = is_interruptible.then(|| quote!(REENTRY.cancel();));
    let [start, stop] =
        [start, quote!(#stop #cancel)].map(|body| placed.map(|_| quote!(#private::critical(|| { #body }))));
    items.extend(quote! {
        /// Starts the calls. The first comes a period later. While they run, this does nothing.
        #[inline]
        pub fn start() { #start }

        /// Stops the calls. None comes after this.
        #[inline]
        pub fn stop() { #stop }
    });
    items.extend(state.iter().map(|_| with_state(&quote!(super::super::#alias), placed.is_some())));
    items.extend(is_interruptible.then(
        || quote!(pub(in super::super) static REENTRY: #private::Reentry = #private::Reentry::idle();),
    ));
    let Some(placed) = placed else { return Module { items, beside, ..Module::default() } };

    let module = tokens::path(&placed.job.name);
    let mut call = if state.is_some() { quote!(#path(__state)) } else { quote!(#path()) };
    if is_interruptible {
        call = quote!(#private::with_interrupts_on(__Job::leave_handler, || #call));
    }
    if state.is_some() {
        call = quote!({ #module::STATE.lend(|__state| #call); });
    }
    if is_interruptible {
        call = quote!(#module::REENTRY.call(|| #call));
    }
    let mut behind = quote!(impl __Job { #[inline(always)] fn call() { #call } });
    if counted::of(placed).is_some_and(|it| it.is_on_the_clock) {
        return Module {
            items,
            beside,
            behind,
            at_each_tick: interrupt.unwrap_or_default(),
            boot,
            is_at_work,
            ..Module::default()
        };
    }
    let vector = format!("__vector_{}", placed.setting.mode.vector);
    let inputs = layout.map(|layout| input::count_a_wrap(layout, placed.setting.timer));
    behind.extend(interrupt.map(|body| quote!(::timekeep_rt::__interrupt!(#vector; __Job::begin_call(); if __Job::skips_call() == 0 { #inputs #body });)));
    Module { items, beside, behind, boot, is_at_work, ..Module::default() }
}

fn direct(starts: bool) -> Timing {
    Timing {
        items: TokenStream::new(),
        start: quote!(__Job::run();),
        stop: quote!(__Job::reset();),
        boot: if starts { quote!(__Job::reset_and_run();) } else { quote!(__Job::reset();) },
        is_at_work: None,
        interrupt: Some(quote!(__Job::call();)),
    }
}

fn counting(Counted { interrupts, members, is_on_the_clock }: &Counted, starts: bool) -> Timing {
    let shared = quote!(::timekeep_rt::__private::Shared);
    let (period, step) = (interrupts.num(), interrupts.den());
    let bits = [8, 16, 32, 64].into_iter().find(|bits| period + 2 * step < 1 << bits).unwrap_or(128);
    let kind = format_ident!("u{bits}");
    let [period, step, rest, first, first_if_waiting] =
        [period, step, period - step, period + step, period + 2 * step].map(Literal::u128_unsuffixed);
    let items = quote! {
        /// Zero while the calls are stopped.
        static LEFT: #shared<#kind> = #shared::new(0);
        static IS_DUE: #shared<bool> = #shared::new(false);

        #[inline(always)]
        pub(in super::super) fn __count() {
            match LEFT.get() {
                0 => {}
                left if left > #step => LEFT.set(left - #step),
                left => { LEFT.set(left + #rest); IS_DUE.set(true) }
            }
        }

        #[inline(always)]
        pub(in super::super) fn __is_due() -> bool { IS_DUE.get() && IS_DUE.replace(false) }
    };
    // The next interrupt may come at once, and one may be waiting. Neither counts, so the first call is never early.
    let start = quote! {
        if LEFT.get() == 0 {
            LEFT.set(if __Job::is_waiting() == 0 { #first } else { #first_if_waiting });
        }
    };
    let timer = (!members.is_empty() && !is_on_the_clock).then(|| quote!(__Job::reset_and_run();));
    let calls = starts.then(|| quote!(LEFT.set(#period);));
    // All are counted before any is called, since a function may start or stop another.
    let members: Vec<TokenStream> = members.iter().map(|member| tokens::path(member)).collect();
    let interrupt = quote!(#(#members::__count();)* #(if #members::__is_due() { #members::__Job::call() })*);
    Timing {
        items,
        start,
        stop: quote!(LEFT.set(0); IS_DUE.set(false);),
        boot: quote!(#timer #calls),
        is_at_work: Some(quote!(LEFT.get() != 0)),
        interrupt: (!members.is_empty()).then_some(interrupt),
    }
}

fn with_state(state: &TokenStream, avr: bool) -> TokenStream {
    let private = quote!(::timekeep_rt::__private);
    let (cell, hand_over, lend) = match avr {
        true => (
            quote!(pub(in super::super) static STATE: #private::CallState<#state> = #private::CallState::empty();),
            quote!(STATE.replace(state)),
            quote!(#private::critical(|| STATE.lend(borrow))),
        ),
        false => (quote!(), quote!(state), quote!(let _ = borrow; None)),
    };
    quote! {
        #cell

        /// Hands the state over and starts the calls. Any earlier state is dropped. From inside the function or a
        /// `lock`, the state cannot be replaced, and the new one is dropped instead.
        pub fn start_with(state: #state) { let _left_over = #hand_over; start() }

        /// Lends the state, with interrupts off. It returns `None` before `start_with`, and while the state is lent.
        #[inline]
        pub fn lock<R>(borrow: impl FnOnce(&mut #state) -> R) -> Option<R> { #lend }
    }
}
