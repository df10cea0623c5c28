//! One ATDF file, flattened to registers, fields and vectors by name.

use std::cell::RefCell;
use std::collections::BTreeSet;

use anyhow::{Context, Result};
use roxmltree::{Document, Node};

use super::corrections::Fix;
use super::model::{Bits, Reg, Route};

const XT: &str = "AVR8X";

/// Something that the generator took from a description, for a second source to confirm.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    Address(String, u16),
    /// A one-bit field and its position.
    Bit(String, u8),
    /// A field of a newer chip, after the kind of its peripheral: `TCB_CAPT`.
    Mask(String, u8),
    Vector(String, u8),
}

#[derive(Clone)]
struct Register {
    /// The newer chips' names start with the peripheral's: `TCB0_CTRLA`.
    name: String,
    peripheral: String,
    address: u16,
    wide: bool,
    fields: Vec<Field>,
}

#[derive(Clone)]
struct Field {
    name: String,
    mask: u8,
    values: Vec<Value>,
}

/// One setting of a field.
#[derive(Clone)]
pub struct Value {
    pub name: String,
    pub caption: String,
    /// Shifted into place.
    pub bits: u8,
}

pub struct Atdf {
    pub architecture: String,
    pub flash: u32,
    pub peripherals: Vec<String>,
    registers: Vec<Register>,
    vectors: Vec<(String, u8)>,
    /// Each signal of a peripheral, as `TC1.OCA`, with its default pin.
    signals: Vec<(String, String)>,
    /// The other pins that a signal can be led to, each with the value that selects it.
    alternatives: Vec<(String, String, u8)>,
    facts: RefCell<BTreeSet<Fact>>,
}

impl Atdf {
    pub fn parse(text: &str) -> Result<Atdf> {
        let document = Document::parse(text)?;
        let root = document.root_element();
        let device = tagged(root, "device").next().context("no device")?;
        let modules = tagged(root, "modules").next().context("no modules")?;
        let architecture = text_of(device, "architecture");
        let xt = architecture == XT;
        let program = tagged(device, "address-space").find(|n| text_of(*n, "id") == "prog");

        let mut registers = Vec::new();
        for instance in tagged(device, "instance") {
            let kind = instance.parent().map(|module| text_of(module, "name"));
            for module in tagged(modules, "module").filter(|m| Some(text_of(*m, "name")) == kind) {
                registers.extend(registers_of(instance, module, xt));
            }
        }
        let vector = |node: Node| {
            let name = text_of(node, "name");
            let name = match node.attribute("module-instance") {
                Some(peripheral) if xt => format!("{peripheral}_{name}"),
                _ => name.to_owned(),
            };
            (name, number(node, "index") as u8)
        };
        let signals = tagged(device, "instance").flat_map(signals_of);
        let (usual, alternatives): (Vec<_>, Vec<_>) = signals.partition(|(.., value)| *value == 0);
        Ok(Atdf {
            architecture: architecture.into(),
            flash: number(program.context("no flash")?, "size"),
            peripherals: tagged(device, "instance").map(|n| text_of(n, "name").into()).collect(),
            registers,
            vectors: tagged(device, "interrupt").map(vector).collect(),
            signals: usual.into_iter().map(|(signal, pin, _)| (signal, pin)).collect(),
            alternatives,
            facts: RefCell::default(),
        })
    }

    pub fn apply(&mut self, fix: &Fix) {
        match *fix {
            Fix::NoRegister(name) => self.registers.retain(|r| r.name != name),
            Fix::Fields(name, address, fields) => {
                let fields =
                    fields.iter().map(|&(name, mask)| Field { name: name.into(), mask, values: Vec::new() });
                let register = Register {
                    name: name.into(),
                    peripheral: String::new(),
                    address,
                    wide: false,
                    fields: fields.collect(),
                };
                self.registers.insert(0, register);
            }
            Fix::NoPeripheral(name) => self.peripherals.retain(|p| p != name),
            Fix::PinChanges(groups) => {
                self.signals.retain(|known| !known.0.contains(".PCINT"));
                for (group, port) in groups.split(' ').enumerate() {
                    let bits = 0..port[2..].parse().unwrap_or(0);
                    let signal = |bit: usize| {
                        (format!("EXINT.PCINT{}", 8 * group + bit), format!("{}{bit}", &port[..2]))
                    };
                    self.signals.extend(bits.map(signal));
                }
            }
            Fix::Addresses(addresses) => {
                for (name, address) in addresses {
                    self.registers.iter_mut().filter(|r| r.name == *name).for_each(|r| r.address = *address);
                }
            }
            Fix::Another(name, like, distance) => self.add_peripheral(name, like, distance),
            Fix::Package(pins) => self.put_in_a_package(pins),
            Fix::Vectors(vectors) => {
                self.vectors.retain(|known| vectors.iter().all(|(name, _)| *name != known.0));
                self.vectors.extend(vectors.iter().map(|(name, number)| (name.to_string(), *number)));
            }
            Fix::Pins(pins) => {
                for (signal, pin) in pins.split(' ').filter_map(|pair| pair.split_once('=')) {
                    self.signals.retain(|known| known.0 != signal);
                    self.signals.extend((pin != "none").then(|| (signal.into(), pin.into())));
                }
            }
            _ => {}
        }
    }

    /// Copies a newer chip's peripheral, to addresses that are this much higher.
    fn add_peripheral(&mut self, name: &str, like: &str, distance: u16) {
        let copy = |old: &Register| Register {
            name: old.name.replacen(like, name, 1),
            peripheral: name.into(),
            address: old.address + distance,
            ..old.clone()
        };
        let copies: Vec<Register> =
            self.registers.iter().filter(|r| r.peripheral == like).map(copy).collect();
        self.registers.extend(copies);
        self.peripherals.push(name.into());
    }

    /// Gives the chip these pins and no others. Each signal at another pin is lost, but for the crystal, which moves.
    fn put_in_a_package(&mut self, ranges: &str) {
        let of_range = |range: &str| {
            let (letter, first, last) =
                (range.as_bytes()[0], range.as_bytes()[1], range.as_bytes()[range.len() - 1]);
            (first..=last).map(move |bit| format!("P{}{}", char::from(letter), char::from(bit)))
        };
        let pins: Vec<String> = ranges.split(' ').flat_map(of_range).collect();
        let is_a_port = |name: &str| name.len() == 5 && name.starts_with("PORT");
        for (number, letter) in (0..).zip('A'..='G').filter(|(_, letter)| ranges.contains(*letter)) {
            if self.is_xt() && !self.peripherals.contains(&format!("PORT{letter}")) {
                self.add_peripheral(&format!("PORT{letter}"), "PORTA", 0x20 * number);
                self.add_peripheral(&format!("VPORT{letter}"), "VPORTA", 4 * number);
            }
        }
        self.peripherals.retain(|name| !is_a_port(name));
        self.peripherals.extend(pins.iter().map(|pin| format!("PORT{}", &pin[1..2])));
        self.signals.retain(|(signal, pin)| {
            (pins.contains(pin) || signal.starts_with("CLKCTRL")) && !signal.split('.').any(is_a_port)
        });
        self.signals
            .extend(pins.iter().map(|pin| (format!("PORT{}.PIN{}", &pin[1..2], &pin[2..]), pin.clone())));
        self.alternatives.retain(|(_, pin, _)| pins.contains(pin));
    }

    /// The default pin of a signal.
    pub fn pin(&self, signal: &str) -> Option<&str> {
        self.signals.iter().find(|known| known.0 == signal).map(|known| &*known.1)
    }

    /// The bit for a pin such as `PB1` in one of its port's registers, in whose name `#` is the port.
    pub fn pin_bit(&self, pin: &str, register: &str) -> Option<Bits> {
        Some(Bits(self.reg(&register.replace('#', &pin[1..2]))?.0, 1 << pin[2..].parse::<u8>().ok()?))
    }

    pub fn route(&self, signal: &str) -> Option<Route> {
        let Some(pin) = self.pin(signal) else { return Some(Route::Unbonded) };
        self.route_to(pin)
    }

    pub fn alternatives(&self, signal: &str) -> Vec<(&str, u8)> {
        self.alternatives.iter().filter(|it| it.0 == signal).map(|it| (&*it.1, it.2)).collect()
    }

    pub fn route_to(&self, pin: &str) -> Option<Route> {
        let [direction, input] = if self.is_xt() { ["VPORT#_DIR", "VPORT#_IN"] } else { ["DDR#", "PIN#"] };
        Some(Route::At(pin.to_owned().leak(), self.pin_bit(pin, direction)?, self.pin_bit(pin, input)?))
    }

    pub fn is_xt(&self) -> bool {
        self.architecture == XT
    }

    pub fn into_facts(self) -> Vec<Fact> {
        self.facts.into_inner().into_iter().collect()
    }

    pub fn reg(&self, name: &str) -> Option<Reg> {
        self.registers.iter().find(|r| r.name == name).map(|r| self.address(r))
    }

    pub fn is_wide(&self, name: &str) -> bool {
        self.registers.iter().any(|r| r.name == name && r.wide)
    }

    /// A classic chip's field. Their names are unique, so the register need not be given.
    pub fn field(&self, name: &str) -> Option<Bits> {
        self.registers.iter().find_map(|r| self.bits(r, name))
    }

    pub fn field_of(&self, register: &str, name: &str) -> Option<Bits> {
        self.registers.iter().filter(|r| r.name == register).find_map(|r| self.bits(r, name))
    }

    /// Bit `index` of a field, which a description may list alone, or split between two registers.
    pub fn bit(&self, name: &str, index: usize) -> Option<Bits> {
        self.field(&format!("{name}{index}")).or_else(|| {
            let parts = self.registers.iter().flat_map(|r| r.fields.iter().map(move |f| (r, f)));
            let mut parts: Vec<_> = parts.filter(|(_, f)| f.name == name).collect();
            parts.sort_by_key(|(r, _)| &r.name);
            let mut bits =
                parts.iter().flat_map(|(r, f)| (0..8).filter(|b| f.mask >> b & 1 == 1).map(move |b| (*r, b)));
            let (register, bit) = bits.nth(index)?;
            self.facts.borrow_mut().insert(Fact::Bit(format!("{name}{index}"), bit));
            Some(Bits(self.address(register).0, 1 << bit))
        })
    }

    /// The settings of the field whose name starts with `name`, in registers that start with `register`.
    pub fn values(&self, register: &str, name: &str) -> Vec<Value> {
        let registers = self.registers.iter().filter(|r| r.name.starts_with(register));
        let mut fields = registers.flat_map(|r| &r.fields);
        let field = fields.find(|f| f.name.starts_with(name) && !f.values.is_empty());
        field.map_or_else(Vec::new, |f| f.values.clone())
    }

    /// Every register of a peripheral that has a field which `wanted` accepts, with those fields' mask.
    pub fn gather(&self, peripheral: &str, wanted: impl Fn(&str, &str) -> bool) -> Vec<Bits> {
        let own = self.registers.iter().filter(|r| r.peripheral == peripheral);
        let mut all: Vec<Bits> = own
            .filter_map(|r| {
                let fields = r.fields.iter().filter(|f| wanted(&r.name, &f.name));
                fields.filter_map(|f| self.bits(r, &f.name)).reduce(|a, b| Bits(a.0, a.1 | b.1))
            })
            .collect();
        all.sort_by_key(|bits| bits.0);
        all
    }

    /// These bits, or their whole register if it has no others.
    pub fn widened(&self, bits: Bits) -> Bits {
        let mut fields = self.registers.iter().filter(|r| r.address == bits.0).flat_map(|r| &r.fields);
        Bits(bits.0, if fields.all(|field| field.mask & !bits.1 == 0) { 0xff } else { bits.1 })
    }

    /// The first of these names that the chip has a vector for.
    pub fn vector(&self, names: &[String]) -> Option<u8> {
        let (name, index) = self.vectors.iter().find(|(name, _)| names.contains(name))?;
        self.facts.borrow_mut().insert(Fact::Vector(name.clone(), *index));
        Some(*index)
    }

    fn address(&self, register: &Register) -> Reg {
        self.facts.borrow_mut().insert(Fact::Address(register.name.clone(), register.address));
        Reg(register.address)
    }

    fn bits(&self, register: &Register, name: &str) -> Option<Bits> {
        let mask = register.fields.iter().find(|f| f.name == name)?.mask;
        if self.is_xt() {
            let kind = register.peripheral.trim_end_matches(|c: char| c.is_ascii_digit());
            let kind = if kind.len() == 5 && kind.starts_with("PORT") { "PORT" } else { kind };
            self.facts.borrow_mut().insert(Fact::Mask(format!("{kind}_{name}"), mask));
        } else if mask.is_power_of_two() {
            self.facts.borrow_mut().insert(Fact::Bit(name.into(), mask.trailing_zeros() as u8));
        }
        Some(Bits(self.address(register).0, mask))
    }
}

fn registers_of(instance: Node, module: Node, xt: bool) -> Vec<Register> {
    let peripheral = text_of(instance, "name");
    let mut registers = Vec::new();
    for place in tagged(instance, "register-group") {
        // TCA is described twice over: as one 16-bit timer, and split in two.
        let name = text_of(place, "name-in-module");
        let groups = tagged(module, "register-group")
            .filter(|group| [name, &format!("{name}_SINGLE")].contains(&text_of(*group, "name")));
        let nodes = groups.flat_map(|group| tagged(group, "register"));
        for node in nodes.filter(|node| text_of(*node, "modes") != "SPLIT") {
            let name = text_of(node, "name");
            registers.push(Register {
                name: if xt { format!("{peripheral}_{name}") } else { name.into() },
                peripheral: peripheral.into(),
                address: (number(place, "offset") + number(node, "offset")) as u16,
                wide: number(node, "size") == 2,
                fields: tagged(node, "bitfield").map(|field| field_of(field, module)).collect(),
            });
        }
    }
    registers
}

/// The descriptions spell one signal as `OC`, `OCA` or `OC0A`, and as `WO` or `WO0`. Here it is the second.
fn signals_of(instance: Node) -> Vec<(String, String, u8)> {
    let named = tagged(instance, "signal").map(|signal| {
        let value = text_of(signal, "function")
            .split_once("ALT")
            .map_or(0, |(_, number)| number.parse().unwrap_or(1));
        let (group, index) = (text_of(signal, "group"), signal.attribute("index"));
        let name = match group {
            "OC" => "OCA".into(),
            "WO" | "INT" | "P" | "PIN" => format!("{group}{}", index.unwrap_or("0")),
            _ if group.starts_with("PCINT") => format!("PCINT{}", index.unwrap_or(&group[5..])),
            _ => group.replace(|c: char| c.is_ascii_digit(), ""),
        };
        (format!("{}.{name}", text_of(instance, "name")), text_of(signal, "pad").into(), value)
    });
    named.collect()
}

fn field_of(node: Node, module: Node) -> Field {
    let mask = number(node, "mask");
    let group = tagged(module, "value-group").find(|g| g.attribute("name") == node.attribute("values"));
    let values = group.into_iter().flat_map(|group| tagged(group, "value")).map(|value| Value {
        name: text_of(value, "name").into(),
        caption: text_of(value, "caption").into(),
        bits: (number(value, "value") << mask.trailing_zeros().min(7)) as u8,
    });
    Field { name: text_of(node, "name").into(), mask: mask as u8, values: values.collect() }
}

fn tagged<'a, 'x>(node: Node<'a, 'x>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.descendants().filter(move |n| n.has_tag_name(tag))
}

fn text_of<'a>(node: Node<'a, '_>, attribute: &str) -> &'a str {
    node.attribute(attribute).unwrap_or_default()
}

fn number(node: Node, attribute: &str) -> u32 {
    let text = text_of(node, attribute);
    let parsed = match text.strip_prefix("0x") {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => text.parse(),
    };
    parsed.unwrap_or_else(|_| panic!("`{attribute}` is no number in {node:?}"))
}
