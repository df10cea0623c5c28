//! Assembly text, in the template syntax of `asm!`.

use std::fmt::Debug;

use super::{Address, Callee, Instr, Label, Routine};
use crate::chip::Core;

impl Routine {
    /// One line for each instruction, which is also how the compiler reckons the block's size.
    pub fn lines(&self, core: Core) -> Vec<String> {
        let text: Vec<String> = (0..self.instrs.len()).map(|at| self.line(at, core)).collect();
        text.iter().flat_map(|text| text.lines()).map(String::from).collect()
    }

    fn line(&self, at: usize, core: Core) -> String {
        // Numbered labels may be repeated, so the block can be inlined many times.
        let target = |label: Label| {
            let behind = self.instrs[..at].contains(&Instr::Here(label));
            format!("{}{}", number(label), if behind { 'b' } else { 'f' })
        };
        let polarity = |set: bool| if set { 's' } else { 'c' };
        let call = if core.jmp { "call" } else { "rcall" };
        match self.instrs[at] {
            Instr::In(r, io) => format!("in r{}, {io:#04x}", r.0),
            Instr::Out(io, r) => format!("out {io:#04x}, r{}", r.0),
            Instr::Lds(r, from) => format!("lds r{}, {}", r.0, address(from)),
            Instr::Sts(to, r) => format!("sts {}, r{}", address(to), r.0),
            Instr::Lpm(r) => format!("lpm r{}, Z", r.0),
            Instr::Ld(r) => format!("ld r{}, Z", r.0),
            Instr::St(r) => format!("st Z, r{}", r.0),
            Instr::AddState(at) => {
                format!("subi r30, lo8(-({{state}}+{at}))\nsbci r31, hi8(-({{state}}+{at}))")
            }
            Instr::One(op, r) => format!("{} r{}", mnemonic(op), r.0),
            Instr::Push(r) => format!("push r{}", r.0),
            Instr::Pop(r) => format!("pop r{}", r.0),
            Instr::Imm(op, r, value) => format!("{} r{}, {value}", mnemonic(op), r.0),
            Instr::Two(op, a, b) => format!("{} r{}, r{}", mnemonic(op), a.0, b.0),
            Instr::Plain(op) => mnemonic(op),
            Instr::SetIo(io, bit, set) => format!("{}bi {io:#04x}, {bit}", polarity(set)),
            Instr::SkipIo(io, bit, set) => format!("sbi{} {io:#04x}, {bit}", polarity(set)),
            Instr::SkipReg(r, bit, set) => format!("sbr{} r{}, {bit}", polarity(set), r.0),
            Instr::Branch(condition, label, _) => format!("br{} {}", mnemonic(condition), target(label)),
            Instr::Rcall(label) => format!("rcall {}", target(label)),
            Instr::Rjmp(label) => format!("rjmp {}", target(label)),
            Instr::Call(Callee::Hook(hook)) => format!("{call} {{hook{hook}}}"),
            Instr::Call(Callee::Poll) => format!("{call} {{poll}}"),
            Instr::Here(label) => format!("{}:", number(label)),
        }
    }
}

/// From 20 up, so that none reads as a binary number.
fn number(label: Label) -> u16 {
    20 + label.0
}

fn address(address: Address) -> String {
    match address {
        Address::Register(register) => format!("{register:#06x}"),
        Address::State(offset) => format!("{{state}}+{offset}"),
    }
}

fn mnemonic(op: impl Debug) -> String {
    format!("{op:?}").to_lowercase()
}
