//! Reads a circuit's hierarchy through rust-hdl's probe.

use rust_hdl::core::prelude::*;

use crate::prim::REGISTER;

/// A signal or a constant of a block.
pub(super) struct Field {
    /// Its path within the block, joined by `$`.
    pub path: String,
    pub kind: AtomKind,
    pub width: usize,
    pub descriptor: TypeDescriptor,
    pub value: VerilogLiteral,
}

/// One block.
#[derive(Default)]
pub(super) struct Node {
    pub name: String,
    pub code: Verilog,
    pub fields: Vec<Field>,
    pub children: Vec<Node>,
    interfaces: Vec<String>,
}

impl Node {
    pub fn is_register(&self) -> bool {
        matches!(&self.code, Verilog::Custom(text) if text == REGISTER)
    }
}

/// The blocks from a root that holds the top block down to the one being read.
struct Reader(Vec<Node>);

impl Reader {
    fn current(&mut self) -> &mut Node {
        self.0.last_mut().expect("the root is never popped")
    }
}

impl Probe for Reader {
    fn visit_start_scope(&mut self, name: &str, block: &dyn Block) {
        self.0.push(Node { name: name.into(), code: block.hdl(), ..Node::default() });
    }

    fn visit_start_namespace(&mut self, name: &str, _: &dyn Block) {
        self.current().interfaces.push(name.into());
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let node = self.current();
        node.fields.push(Field {
            path: node.interfaces.iter().map(|outer| format!("{outer}$")).collect::<String>()
                + name,
            kind: atom.kind(),
            width: atom.bits(),
            descriptor: atom.descriptor(),
            value: atom.verilog(),
        });
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn Block) {
        self.current().interfaces.pop();
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        let node = self.0.pop();
        self.current().children.extend(node);
    }
}

pub(super) fn read(circuit: &dyn Block, name: &str) -> Node {
    let mut reader = Reader(vec![Node::default()]);
    circuit.accept(name, &mut reader);
    reader.current().children.pop().unwrap_or_default()
}
