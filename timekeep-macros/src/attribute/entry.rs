//! Checks the item under the attribute, and makes it start the clock.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned, ToTokens};
use syn::spanned::Spanned;
use syn::{Attribute, Item, ItemFn, Stmt};

use crate::emit::{refused, Names};

const PLACE: &str = "`#[timekeeper]` goes on the entry function";
const HELP: &str = "help: put it above `fn main() -> !`, and above any `#[entry]` there";

/// The item, and the call that will expand to the `timekeeper` module beside it.
pub fn expand(attribute: TokenStream, item: TokenStream) -> TokenStream {
    // The brackets carry the attribute's own span, for errors that no argument is to blame for.
    let module = quote!(::timekeep_rt::__with_target! { [#attribute] {#item} });
    let mut function = match syn::parse2(item.clone()) {
        Ok(Item::Fn(function)) => function,
        Ok(_) => {
            return refuse(Span::call_site(), &format!("{PLACE}\n{HELP}"), item, refused(&Names::default()))
        }
        // The compiler reports the syntax error, and an editor still gets the module.
        Err(_) => return quote!(#item #module),
    };
    if let Some(second) = function.attrs.iter().position(is_timekeeper) {
        let span = function.attrs.remove(second).span();
        let message = "a program has one `#[timekeeper]`\nhelp: put all the arguments in the first, and delete this one";
        return refuse(span, message, function, refused(&Names::default()));
    }
    let signature = &function.sig;
    if let Some(receiver) = signature.receiver() {
        return refuse(
            receiver.span(),
            &format!("{PLACE}, not on a method\n{HELP}"),
            item,
            TokenStream::new(),
        );
    }
    if let Some(span) = signature.constness.as_ref().map(|c| c.span).or(signature
        .generics
        .lt_token
        .as_ref()
        .map(|lt| lt.span))
    {
        return refuse(
            span,
            &format!("{PLACE}, which is neither `const` nor generic\n{HELP}"),
            item,
            refused(&Names::default()),
        );
    }
    // Another function might run twice, and start the timer twice. On a host nothing starts.
    let message = format!("{PLACE}, and `{}` is not one\n{HELP}", signature.ident);
    let misplaced = (!is_entry(&function)).then(|| {
        quote_spanned!(signature.ident.span()=> #[cfg(target_arch = "avr")] ::core::compile_error!(#message);)
    });
    // avr-device's `#[entry]` wants the `static mut` items to stay first.
    let statements = &mut function.block.stmts;
    let items = statements.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
    statements.insert(items, syn::parse_quote!(unsafe { self::timekeeper::__boot() };));
    quote!(#function #module #misplaced)
}

fn refuse(span: Span, message: &str, item: impl ToTokens, module: TokenStream) -> TokenStream {
    let error = syn::Error::new(span, message).into_compile_error();
    quote!(#error #item #module)
}

fn is_timekeeper(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|segment| segment.ident == "timekeeper")
}

fn is_entry(function: &ItemFn) -> bool {
    let marks_entry = |attribute: &Attribute| {
        let text = attribute.meta.to_token_stream().to_string();
        !attribute.path().is_ident("doc") && (text.contains("entry") || text.contains("main"))
    };
    function.sig.ident == "main" || function.attrs.iter().any(marks_entry)
}
