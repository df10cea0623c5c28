//! The attribute's arguments: their names, how their values are read, and how one is refused.

mod key;
mod quantity;
mod range;
mod reader;
mod refusal;
mod split;
mod value;

pub use key::Key;
pub use reader::{distance, Reader};
pub use refusal::{list, Blame, Edit, Idea, Refusal};
pub use split::{split, Argument, Tokens};
pub use value::Value;
