//! Refuses code whose meaning depends on anything but the settled value of each signal.
//!
//! Each signal gets a process of its own, so that no tool sees a false loop. That equals Rust's
//! run from top to bottom only if no signal is seen between two of its assignments, except by its
//! own next assignment.

use std::collections::BTreeSet;

use super::Refusable;
use super::expr::{Expr, NetId, Statement, walk};
use super::scope::{Role, Scope, dotted};

struct Checker<'a> {
    scope: &'a Scope,
    /// For each net, the assignments passed so far, and all that there are.
    passed: Vec<usize>,
    total: Vec<usize>,
}

pub(super) fn check(scope: &Scope, code: &[Statement]) -> Refusable<()> {
    let mut total = vec![0; scope.nets.len()];
    walk(code, &mut |statement| {
        if let Statement::Assign(target, _) = statement {
            total[*target] += 1;
        }
    });
    let mut checker = Checker { scope, passed: vec![0; total.len()], total };
    let mut assigned = BTreeSet::new();
    checker.block(code, &mut assigned)?;
    for (id, net) in scope.nets.iter().enumerate() {
        let needs_driver = match net.role {
            Role::Output | Role::ChildInput => net.shape.width > 0,
            _ => checker.total[id] > 0,
        };
        if needs_driver && !assigned.contains(&id) {
            let path = dotted(&net.path);
            return Err(match checker.total[id] {
                0 => format!("`{path}` is never assigned"),
                _ => format!(
                    "`{path}` is not assigned on every path, which is a latch; assign it a default first"
                ),
            });
        }
    }
    Ok(())
}

impl Checker<'_> {
    /// `assigned` holds the nets that have a value on every path to this point.
    fn block(&mut self, code: &[Statement], assigned: &mut BTreeSet<NetId>) -> Refusable<()> {
        for statement in code {
            let mut targets = BTreeSet::new();
            walk(std::slice::from_ref(statement), &mut |inner| {
                if let Statement::Assign(target, _) = inner {
                    targets.insert(*target);
                }
            });
            self.reads(statement.expr(), false, &targets, assigned)?;
            match statement {
                Statement::Assign(target, _) => {
                    self.passed[*target] += 1;
                    assigned.insert(*target);
                }
                Statement::If(_, then, otherwise) => {
                    let mut other = assigned.clone();
                    self.block(then, assigned)?;
                    self.block(otherwise, &mut other)?;
                    assigned.retain(|net| other.contains(net));
                }
            }
        }
        Ok(())
    }

    /// Checks an expression that decides the value of `targets`.
    fn reads(
        &self,
        expr: &Expr,
        on_wire: bool,
        targets: &BTreeSet<NetId>,
        assigned: &BTreeSet<NetId>,
    ) -> Refusable<()> {
        let mut read = Vec::new();
        expr.reads(&mut |net, _, _| read.push(net));
        for id in read {
            let net = &self.scope.nets[id];
            let path = dotted(&net.path);
            let own = matches!(net.role, Role::Output | Role::Local);
            let midway = own && (1..self.total[id]).contains(&self.passed[id]);
            if let Role::Temporary(inner) = &net.role {
                self.reads(inner, true, targets, assigned)?;
            } else if own && self.total[id] == 0 {
                return Err(format!("`{path}` is read but never assigned"));
            } else if targets.contains(&id) && !(own && assigned.contains(&id)) {
                return Err(format!(
                    "`{path}` depends on itself; give it a default first, or use a register"
                ));
            } else if midway && (on_wire || targets.iter().any(|&target| target != id)) {
                return Err(format!(
                    "`{path}` is read between two assignments to it; keep the earlier value in a signal of its own"
                ));
            }
        }
        Ok(())
    }
}
